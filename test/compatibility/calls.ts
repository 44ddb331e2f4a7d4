import { AGENTS } from '../support/agents.ts';

// A broad script of calls. Append to it only with a new recording: see record.ts.

export interface Call {
  /** The request line without its version, as in `GET /_status`. */
  line: string;
  body?: string;
  /** `null` leaves a usual header out. `$cookie` and `$etag` stand for the latest that a reply gave. */
  headers?: Record<string, string | null>;
  version?: string;
  /** Made for its effect: the reply is not kept. */
  unpinned?: boolean;
}

const TOKEN = 'a-token-for-the-recording';
const BEARER = { authorization: `Bearer ${TOKEN}` };
const BASIC = { authorization: `Basic ${Buffer.from(`anyone:${TOKEN}`).toString('base64')}` };
const FOREIGN = { origin: 'https://shop.example.com' };
const HERE = { 'sec-fetch-site': 'same-origin' };
const PREFLIGHT = { ...FOREIGN, 'access-control-request-method': 'POST', 'access-control-request-headers': 'x-a,x-b' };
const BUTTON = 'experiment=button&alternatives=red&alternatives=blue';
const API = '/api/experiments';
const PAGE = '/dashboard/experiments';

function call(line: string, body?: unknown, headers: Call['headers'] = {}): Call {
  return { line, headers, body: typeof body === 'object' ? JSON.stringify(body) : (body as string | undefined) };
}
const get = (target: string, headers?: Call['headers']) => call(`GET ${target}`, undefined, headers);
const create = (definition: object, headers?: Call['headers']) => call('POST /create-experiment', definition, headers);
const range = (length: number) => Array.from({ length }, (_, index) => index);

const SHOP = {
  name: 'shop',
  description: 'A <b>shop</b>',
  alternatives: { old: [], new: [['css:h1', 'innerHTML', 'Start <b>today</b>']] },
  params: { size: 2 },
  pages: ['/shop/*'],
  primary_goal: 'purchase',
  goals: ['purchase', { name: 'revenue', type: 'per-visitor' }, { name: 'left', include: 'cart', exclude: 'purchase' }],
};

const DEFINING = [
  create(SHOP),
  create(SHOP),
  create({ name: 'é ü.1', alternatives: [{ name: '200', percent: 30 }, '100'], start_manually: true }),
  create({
    name: 'rules',
    alternatives: ['a', 'b'],
    audience: { 'attr.plan': 'pro' },
    segmentation_rules: [
      ['user-agent', ['safari'], ['chrom']],
      ['location', ['india'], ['europe']],
      ['random', 1, 3],
    ],
  }),
  call('POST /create-experiment?traffic_fraction=0.3', { name: 'price', alternatives: ['9', '12'], group: 'g' }),
  create({ name: 'trial', alternatives: ['7', '30'], group: 'g', resettable: true }),
  create({ name: 'pixel', alternatives: ['a', 'b'], require_pixel: true }),
  create({ name: 'bandit', alternatives: ['a', 'b'], algorithm: 'thompson' }),
  create({ name: 'bad', alternatives: ['a'] }),
  create({ name: '-', alternatives: ['a', 'b'], trafic_fraction: 2 }),
  ...['', '{"name": "x",}', '[1]', "{'name': 1}"].map((body) => call('POST /create-experiment', body)),
  create({ name: 'zipped' }, { 'content-encoding': 'gzip' }),
  call('POST /create-experiment', undefined, { 'content-length': '2000000' }),
];

const ENTERING = [
  ...range(6).map((id) => get(`/participate?${BUTTON}&client_id=${id}`)),
  ...range(8).map((id) => get(`/participate/batch?client_id=${id}&experiment=price&experiment=trial&experiment=no`)),
  ...[
    'experiment=shop&client_id=%E7%94%A8',
    'experiment=shop&client_id=f&force=new',
    'experiment=shop&client_id=f&force=new&record_force=yes',
    'experiment=shop&client_id=f&force=old&record_force=yes',
    'experiment=shop&client_id=p&prefetch=true',
    'experiment=shop&client_id=j&callback=sixpack.callback1',
    'experiment=shop&client_id=j&callback=alert(1)',
    `experiment=shop&client_id=r&user_agent=${encodeURIComponent(AGENTS.googlebot)}`,
    'experiment=shop&client_id=d&datetime=1999-01-01',
    'experiment=shop&client_id=d&datetime=soon',
    'experiment=shop&client_id=a|b{c}',
    'experiment=shop&client_id=a#b',
    'experiment=%C3%A9+%C3%BC.1&client_id=1',
    'experiment=rules&client_id=1',
    'experiment=rules&client_id=2&attr.plan=pro&user_agent=safari',
    'experiment=rules&client_id=3&attr[plan]=PRO&ip_address=84.130.1.1',
    'experiment=rules&client_id=4&attr.plan=pro',
    'experiment=pixel&client_id=1',
    'experiment=pixel&client_id=2&confirm=true',
    'experiment=bandit&client_id=1',
    'experiment=nothing&client_id=1',
    'experiment=button&client_id=1&alternatives=x&alternatives=y',
    'experiment=one&client_id=1&alternatives=x',
    `${BUTTON}&client_id=t&traffic_fraction=0`,
    `${BUTTON}&client_id=t&traffic_fraction=7`,
    `${BUTTON}&callback=f`,
    BUTTON,
    'experiment=shop&client_id=%FF',
    'x=1&'.repeat(1001),
  ].map((query) => get(`/participate?${query}`)),
  call(`HEAD /participate?${BUTTON}&client_id=head`),
  call('POST /participate', { experiment: 'button', client_id: 7, alternatives: ['red', 'blue'] }),
  call('POST /participate?experiment=shop', 'client_id=form'),
  call('POST /participate?experiment=shop&client_id=empty'),
  call('POST /participate', '{"client_id": {}}'),
  call('POST /participate?experiment=shop', 'b\r\nclient_id=c\r\n0\r\n\r\n', { 'transfer-encoding': 'chunked' }),
  call(
    'POST /participate?experiment=shop',
    '--x\r\nContent-Disposition: form-data; name="client_id"\r\n\r\nparts\r\n--x--\r\n',
    { 'content-type': 'multipart/form-data; boundary=x' },
  ),
  call('POST /participate', 'torn', { 'content-type': 'multipart/form-data; boundary=x' }),
  call(`POST /participate?${BUTTON}&callback=f`, undefined, { 'content-length': '2000000' }),
  get('/participate/batch?client_id=b&url=https://a.test/shop/mug&force.shop=old'),
  get('/participate/batch?client_id=b'),
];

const CONVERTING = [
  ...range(400).flatMap((id) =>
    [
      get(`/participate?experiment=shop&client_id=c${id}&ip_address=49.44.0.1&user_agent=${id % 3 ? 'chrome' : 'ie'}`),
      ...(id % 4 ? [] : [get(`/convert?experiment=shop&client_id=c${id}&goal=purchase`)]),
      ...(id % 5 ? [] : [get(`/track?client_id=c${id}&goal=revenue&value=${id % 7}.5&url=https://a.test/`)]),
    ].map((each) => ({ ...each, unpinned: true })),
  ),
  ...[
    'experiment=button&client_id=1',
    'experiment=button&client_id=1&kpi=buy&value=2.5&event_id=order',
    'experiment=button&client_id=1&kpi=buy&value=2.5&event_id=order',
    'experiment=button&client_id=2&callback=f',
    'experiment=button&client_id=stranger',
    'experiment=button&client_id=1&kpi=',
    'experiment=button&client_id=1&value=1,5',
    'experiment=button&client_id=1&user_agent=Googlebot',
    'experiment=shop&client_id=c1&goal=other',
    'experiment=shop&client_id=c1&goal=left',
    'experiment=trial&client_id=1&reset=true',
    'experiment=nothing&client_id=1&callback=f',
    '',
  ].map((query) => get(`/convert?${query}`)),
  call('HEAD /convert?experiment=button&client_id=3'),
  call('POST /convert', { experiment: 'shop', client_id: 'c1', goal: 'cart' }),
  get('/track?client_id=1'),
  get('/track?client_id=1&goal=buy&value=3&callback=f'),
  get('/track?client_id=1&user_agent=Googlebot'),
  get('/track?goal=buy'),
  get('/pixel.gif?client_id=1&callback=f'),
  get('/pixel.gif'),
  get('/participate?experiment=pixel&client_id=1'),
];

const CONTEXT = { context: { targetingKey: '42', plan: 'pro' } };
const EVALUATING = [
  call('POST /ofrep/v1/evaluate/flags/shop', CONTEXT),
  call('POST /ofrep/v1/evaluate/flags/nothing', CONTEXT),
  ...['{', '[]', '{}', '{"context": {"targetingKey": {}}}'].map((body) =>
    call('POST /ofrep/v1/evaluate/flags/shop', body),
  ),
  call('POST /ofrep/v1/evaluate/flags', CONTEXT, FOREIGN),
  call('POST /ofrep/v1/evaluate/flags', CONTEXT, { 'if-none-match': '$etag' }),
  call('POST /ofrep/v1/evaluate/flags', '{}'),
];

const READING = [
  ...['/experiments/shop', '/experiments/shop.json', '/experiments/button.json?kpi=buy&period=month'],
  ...['/experiments/%C3%A9%20%C3%BC.1', '/experiments/%C3%A9%20%C3%BC.1.json', '/experiments/nothing.json'],
  ...['/experiments.json', '/experiments/shop?callback=f', `${API}/rules`, `${API}/nothing`, `${API}/shop/history`],
  ...['?limit=2', '?state=draft', '?q=SHOP', '?limit=0', '?cursor=x'].map((query) => API + query),
  ...['', '?goal=revenue', '?goal=', '?goal=left&by=browser&period=year', '?population=all', '?by=x', '?period=x'].map(
    (query) => `${API}/shop/results${query}`,
  ),
  ...['rules', 'bandit', 'pixel'].map((name) => `${API}/${name}/results`),
  ...[`${API}/shop/export.csv`, `${API}/button/export.csv?period=day&by=device`, `${API}/nothing/export.csv`],
  ...['', '?goal=revenue&by=site&period=year', '?experiment=shop&goal=purchase&alternative=new', '?alternative=a'].map(
    (query) => `/api/count${query}`,
  ),
  ...['?baseline=0.05&lift=0.2', '?baseline=5%25&lift=-0.1&power=0.9', '?baseline=0.9&lift=1', ''].map(
    (query) => `/api/sample-size${query}`,
  ),
  ...['1', 'c20', '%E7%94%A8', 'a%2Fb', 'a%25b', 'a%b', 'a\\b', 'a%20b', 'nobody'].map((id) => `/api/clients/${id}`),
  ...['/api/unused-experiments', '/metrics', '/_status', '/_status?callback=f', '/openapi.json'],
].map((target) => get(target));

const BROWSING = [
  ...['/', '/docs', '/favicon.ico', '/assets/dashboard.css', '/assets/dashboard.js', '/assets/nothing'],
  ...['/dashboard', '/dashboard/', '/dashboard?q=sho', '/dashboard?state=x', '/dashboard/new', '/dashboard/unused'],
  ...['/dashboard/goals', '/dashboard/goals?goal=revenue&by=site', '/dashboard/sample-size?lift=x'],
  ...['', '?goal=revenue&by=browser', '/edit', '/reset', '/archive', '/delete'].map((rest) => `${PAGE}/shop${rest}`),
  ...[`${PAGE}/nothing`, '/dashboard/sign-in', '/dashboard/nothing'],
]
  .map((target) => get(target))
  .concat(
    get('/sixpack.js', { 'accept-encoding': 'gzip, br' }),
    get('/sixpack.js', { 'accept-encoding': 'gzip' }),
    get('/sixpack.js', FOREIGN),
    get('/sixpack.js', { 'if-none-match': '$etag' }),
    call('HEAD /sixpack.js'),
    call('POST /dashboard/new', 'name=typed&alternatives.0.name=a&alternatives.1.name=b&enrolling=true', HERE),
    call('POST /dashboard/new', 'name=typed&alternatives.0.name=a', HERE),
    call('POST /dashboard/new', 'name=more&add=goals', HERE),
    call(`POST ${PAGE}/typed/edit`, 'name=typed&description=x&alternatives.0.name=a&alternatives.1.name=b', HERE),
    ...['traffic_fraction=50', 'traffic_fraction=500'].map((form) => call(`POST ${PAGE}/typed/ramp`, form, HERE)),
    ...['pause', 'resume', 'start', 'winner', 'clear-winner', 'archive', 'pause', 'reset', 'delete', 'delete'].map(
      (action) => call(`POST ${PAGE}/typed/${action}`, 'alternative=b', HERE),
    ),
    call('POST /dashboard/unused', '', HERE),
  );

const BUTTON_CALLS = [get(`/participate?${BUTTON}&client_id=1`), get('/convert?experiment=button&client_id=1')];
const MANAGING = [
  ...[
    { traffic_fraction: 0.5, description: 'Half' },
    { alternatives: { red: 1, blue: 3 }, revision: 2 },
    { enrolling: false, revision: 1 },
    { alternatives: ['blue', 'red'] },
    { name: 'other' },
    { enrolling: false },
  ].map((patch) => call(`PATCH ${API}/button`, patch)),
  get(`/participate?${BUTTON}&client_id=late`),
  ...['pause', 'resume'].flatMap((command) => [call(`POST ${API}/button/${command}`), ...BUTTON_CALLS]),
  call(`PUT ${API}/button/winner`, { alternative: 'green' }),
  call(`PUT ${API}/button/winner`, { alternative: 'blue' }),
  ...BUTTON_CALLS,
  call(`DELETE ${API}/button/winner`),
  call(`POST ${API}/button/archive`),
  ...BUTTON_CALLS,
  call(`POST ${API}/button/pause`),
  call(`POST ${API}/button/reset`),
  call(`POST ${API}/%C3%A9%20%C3%BC.1/pause`),
  call(`POST ${API}/%C3%A9%20%C3%BC.1/start`, 'a body that is not read'),
  get(`${API}/button/history`),
  call('DELETE /api/clients/c20'),
  get('/participate?experiment=scan&alternatives=a&alternatives=b&client_id=1'),
  call('DELETE /api/unused-experiments'),
  call(`DELETE ${API}/button`),
  call(`DELETE ${API}/button`),
];

const PATHS = ['/participate', '/_status', '/ofrep/v1/evaluate/flags/e', '/create-experiment', `${API}/e`];
/** What differs with the settings of CORS and of access. */
const PROBING = [
  ...[...PATHS, `${API}/e/winner`, '/dashboard', '/assets/dashboard.js', '/nothing'].flatMap((path) => [
    call(`OPTIONS ${path}`, undefined, PREFLIGHT),
    call(`OPTIONS ${path}`),
    call(`PUT ${path}`, '', FOREIGN),
    get(path, FOREIGN),
    get(path, { origin: 'https://evil.test' }),
    get(path),
  ]),
  get('/sixpack.js', FOREIGN),
  call('HEAD /create-experiment'),
];

const ODDITIES: Call[] = [
  ...['//_status', '/_status/', '/api//sample-size//', 'http://localhost/_status', '/_STATUS', '/%a', '/_status?'],
  ...['/experiments/%a', '/experiments/%00', '/experiments/.json', '/experiments/a/b', '/participate?a b'],
  `/${'x'.repeat(70_000)}`,
]
  .map((target) => get(target))
  .concat(
    ...[null, '', 'a b/c', 'LOCALHOST', '[::1]:80', 'localhost:99999', 'evil.test'].flatMap((host) => [
      get('/_status', { host }),
      get('/api/unused-experiments', { host }),
    ]),
    ...['/_status', API].map((target) => ({ ...get(target), version: 'HTTP/1.0' })),
    ...['TRACE /_status', 'PROPFIND /participate', 'OPTIONS *'].map((line) => call(line)),
    get(API, { 'x-forwarded-for': '1.2.3.4' }),
    get('/dashboard', { 'sec-fetch-site': 'cross-site' }),
    call('POST /dashboard/new', 'name=e', { 'sec-fetch-site': 'cross-site' }),
  );

const SESSION = { cookie: '$cookie' };
const SIGNING_IN = [
  ...[BEARER, BASIC, { ...BEARER, ...FOREIGN }, { ...BASIC, ...FOREIGN }, { authorization: 'Bearer wrong' }].map(
    (headers, index) => create({ name: `e${index}`, alternatives: ['a', 'b'] }, headers),
  ),
  get('/metrics'),
  get(`${PAGE}/a%20b?goal=x`),
  call(`POST ${PAGE}/e0/pause`, '', HERE),
  call('POST /dashboard/new', 'name=kept', HERE),
  call('POST /dashboard/new', 'name=kept'),
  get('/dashboard/sign-in?next=/dashboard/goals&undone=1'),
  call('POST /dashboard/sign-in', 'token=wrong'),
  call('POST /dashboard/sign-in', `token=${TOKEN}`, FOREIGN),
  call('POST /dashboard/sign-in', `token=${TOKEN}&next=//evil.test`, { 'x-forwarded-proto': 'https' }),
  call('POST /dashboard/sign-in', `token=${TOKEN}&next=/dashboard/goals`),
  ...['/dashboard', '/dashboard/sign-in', `${API}/e0`].map((target) => get(target, SESSION)),
  call(`POST ${API}/e0/pause`, '', SESSION),
  call(`POST ${PAGE}/e0/pause`, '', { ...SESSION, ...FOREIGN }),
  call(`POST ${PAGE}/e0/pause`, '', { ...SESSION, ...HERE }),
  call('POST /dashboard/sign-out', '', { ...SESSION, ...HERE }),
  ...range(6).map(() => call('POST /dashboard/sign-in', 'token=wrong')),
];

const WITHOUT_STORE = [
  ...BUTTON_CALLS,
  get('/participate?experiment=button&client_id=1&callback=f'),
  get('/participate/batch?experiment=button&client_id=1'),
  ...['/track?client_id=1', '/_status', '/_status?callback=f', API, '/dashboard'].map((target) => get(target)),
  call('POST /ofrep/v1/evaluate/flags/button', CONTEXT),
];

/** Each runs on a new service with these flags. */
export const SCENARIOS: Record<string, { flags: string[]; calls: Call[] }> = {
  'local mode': {
    flags: [],
    calls: [DEFINING, ENTERING, CONVERTING, EVALUATING, READING, BROWSING, MANAGING, PROBING, ODDITIES].flat(),
  },
  'a token': { flags: ['--admin-token', TOKEN], calls: [...PROBING, ...SIGNING_IN] },
  'chosen origins': {
    flags: [
      ...['--admin-token', TOKEN, '--cors-origin', 'https://*.example.com', '--cors-credentials'],
      ...['--cors-headers', 'x-a, x-c', '--cors-methods', 'get', '--cors-expose-headers', 'x-d, x-e'],
    ],
    calls: PROBING,
  },
  'any origin, with credentials': { flags: ['--cors-credentials'], calls: PROBING.slice(0, 6) },
  disabled: { flags: ['--enabled', 'false'], calls: [...BUTTON_CALLS, get('/track?client_id=1&goal=buy')] },
  'no store': { flags: ['--redis-url', 'redis://127.0.0.1:$closed'], calls: WITHOUT_STORE },
};
