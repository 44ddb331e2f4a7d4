import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/config/settings.ts';
import { fromObject } from '../../src/config/sources.ts';
import { AGENTS } from '../support/agents.ts';
import { ids } from '../support/api.ts';
import { settingsOf, startService } from '../support/service.ts';

test('a placeholder for an id gets the control, and counts nowhere', async () => {
  const service = await startService();
  await service.create({ name: 'e' });
  const placeholders = [
    'undefined',
    'NULL',
    'None',
    'NaN',
    '<nil>',
    '[object Object]',
    ' ',
    '{{ user.id }}',
    '00000000-0000-0000-0000-000000000000',
  ];
  for (const id of placeholders) {
    expect(await service.participate('e', id), id).toMatchObject({
      alternative: 'a',
      reason: 'placeholder',
      counted: false,
    });
    expect((await service.convert('e', id)).body).toEqual({ status: 'ok', excluded: 'true' });
    await service.ok(service.track(id));
  }
  await service.participateAll('e', ['0', 'nullah', 'undefined-7']);
  await service.core.turnedAway.flush();
  expect([await service.totals('e'), (await service.count()).events]).toEqual([[3, 0], 0]);
  expect((await service.results('e')).warnings).toEqual([expect.stringMatching(/^9 requests had a placeholder/)]);
});

test('looking ahead gives one experiment of a group, the one that entering would', async () => {
  const service = await startService();
  await service.create({ name: 'one', group: 'g', traffic_fraction: 0.5 });
  await service.create({ name: 'two', group: 'g' });
  await service.participate('two', 'client-0');
  const outcomes = new Set<string>();
  for (const client_id of ids(20)) {
    const batch = async (prefetch: boolean) =>
      (
        await service.get('/participate/batch', { experiment: ['one', 'two'], client_id, prefetch })
      ).body.assignments.map(({ alternative, reason }: any) => [alternative, reason]);
    const { flags } = (await service.send('POST', '/ofrep/v1/evaluate/flags', { context: { targetingKey: client_id } }))
      .body;
    const [ahead, entered] = [await batch(true), await batch(false)];
    expect([ahead, flags.map(({ value, metadata }: any) => [value, metadata.sixpack_reason])]).toEqual([
      entered,
      entered,
    ]);
    outcomes.add(entered.map(([, reason]: string[]) => reason).join());
  }
  expect(outcomes).toEqual(new Set(['group,random', 'random,group', 'traffic,random']));
});

test("probes and scrapers are robots, and a CDN's user agent is an unknown browser", async () => {
  const service = await startService();
  await service.create({ name: 'e' });
  for (const agent of [
    'kube-probe/1.29',
    'Scrapy/2.11.0',
    'ELB-HealthChecker/2.0',
    'Prometheus/2.50',
    'Uptime-Kuma/1.23',
  ]) {
    expect((await service.participate('e', 'x', { user_agent: agent })).reason, agent).toBe('robot');
    expect((await service.participate('e', 'x', {}, { 'user-agent': agent })).reason, agent).toBe('robot');
  }
  for (const user_agent of ['Wget/1.21', 'python-requests/2.31', 'Amazonbot/0.1'])
    expect((await service.participate('e', 'x', { user_agent })).reason, user_agent).toBe('robot');
  for (const user_agent of ['Amazon CloudFront', 'okhttp/4.12', 'Shop/1.0'])
    expect((await service.participate('e', user_agent, { user_agent })).counted, user_agent).toBe(true);
  expect((await service.results('e', { by: 'browser' })).breakdown).toMatchObject([{ value: 'unknown' }]);
});

test("a pixel that a mail service fetches counts, and a crawler's does not", async () => {
  const service = await startService();
  await service.create({ name: 'e', primary_goal: 'open' });
  const gmail = 'Mozilla/5.0 (Windows NT 5.1; rv:11.0) Gecko Firefox/11.0 (via ggpht.com GoogleImageProxy)';
  for (const [client_id, agent] of Object.entries({ gmail, yahoo: 'YahooMailProxy', crawler: AGENTS.googlebot })) {
    await service.participate('e', client_id);
    await service.get('/pixel.gif', { client_id, goal: 'open' }, { 'user-agent': agent });
  }
  expect(await service.totals('e')).toEqual([3, 2]);
  expect((await service.count({ goal: 'open', by: 'browser' })).breakdown).toMatchObject([{ key: 'unknown' }]);
  expect((await service.participate('e', 'new', {}, { 'user-agent': gmail })).reason).toBe('robot');
});

test('an iPad that calls itself a Mac is an iOS tablet', async () => {
  const service = await startService();
  await service.create({
    name: 'e',
    audience: { 'user-agent': { in: ['tablet'], not_in: ['macos', 'desktop'] } },
    rollups: ['os'],
  });
  const onMac = (browser: string) => AGENTS.safari.replace('Version/17.4', browser);
  const visitors = [
    { user_agent: onMac('CriOS/124') },
    { user_agent: onMac('FxiOS/125') },
    { user_agent: AGENTS.safari, touch: true },
    { user_agent: AGENTS.safari },
    { user_agent: AGENTS.chrome, touch: true },
  ];
  const assignments = await Promise.all(visitors.map((each, index) => service.participate('e', String(index), each)));
  expect(assignments.map(({ counted }) => counted)).toEqual([true, true, true, false, false]);
  expect((await service.results('e', { by: 'os' })).breakdown).toMatchObject([{ value: 'ios' }]);
});

test("other goals do not push an order's id out", async () => {
  const service = await startService();
  await service.create({ name: 'e', primary_goal: 'order' });
  await service.participate('e', 'x');
  const order = () => service.ok(service.track('x', { goal: 'order', event_id: '1001' }));
  await order();
  for (const goal of [undefined, 'view']) for (const event_id of ids(33)) await service.track('x', { goal, event_id });
  await order();
  expect([
    (await service.count({ goal: 'order' })).events,
    (await service.count({ goal: 'order', experiment: 'e' })).events,
  ]).toEqual([1, 1]);
});

test('several goals in one call are all recorded, or none if one is refused', async () => {
  const service = await startService({ goals: ['purchase', 'refund'] });
  await service.create({ name: 'e', goals: ['purchase', 'refund'] });
  await service.participate('e', 'x');
  const goal = ['purchase', 'refund', 'purchase'];
  expect((await service.convert('e', 'x', { goal, value: 5 })).body.conversion).toEqual({
    kpi: 'purchase',
    value: 5,
    recorded: true,
  });
  expect((await service.track('x', { kpi: 'purchase', goal: 'refund' })).body.experiments).toEqual(['e']);
  await service.get('/pixel.gif', { client_id: 'x', goal });
  for (const refused of [['purchase', 'typo'], ['purchase', ''], ids(21)]) {
    const replies = [await service.convert('e', 'x', { goal: refused }), await service.track('x', { goal: refused })];
    expect(replies.map(({ status }) => status)).toEqual([400, 400]);
  }
  for (const each of goal) {
    expect(await service.count({ goal: each, experiment: 'e' })).toMatchObject({ events: 3, value: 5 });
    expect(await service.count({ goal: each })).toMatchObject({ events: 2 });
  }
  expect(await service.differences()).toEqual([]);
});

test.each(['a:b', 'a/b', 'Hello, World!', '/50% off?#1&+//', '_it\'s <b>"x"</b> \\ {y}[1]', 'a%2Fb'])(
  'the experiment name %s works on every route and page',
  async (name) => {
    const service = await startService();
    const path = encodeURIComponent(name);
    await service.participate(name, 'x', { alternatives: ['a', 'b'] });
    await service.ok(service.convert(name, 'x'));
    const batch = await service.get('/participate/batch', { experiment: name, client_id: 'y', [`force.${name}`]: 'b' });
    expect(batch.body.assignments).toMatchObject([{ experiment: name, alternative: 'b', reason: 'forced' }]);
    const flag = await service.send('POST', `/ofrep/v1/evaluate/flags/${path}`, { context: { targetingKey: 'x' } });
    expect([flag.body.key, (await service.get(`/experiments/${path}.json`)).body.name]).toEqual([name, name]);
    expect(await service.totals(name)).toEqual([1, 1]);
    for (const route of service.routes.filter((each) => each.path.includes(':name') && each.methods.includes('GET')))
      expect((await service.get(route.path.replace(':name', path))).status, route.path).toBe(200);
    expect((await service.get(`/api/experiments/${path}/export.csv`)).headers['content-disposition']).toMatch(
      /^attachment; filename="[\w .-]+"; filename\*=UTF-8''((?!%2F|%5C)[\w.%-])+$/,
    );
    const paused = await service.send('POST', `/dashboard/experiments/${path}/pause`, '', { origin: service.url });
    expect(paused.headers.location).toBe(`/dashboard/experiments/${path}`);
    await service.ok(service.send('DELETE', `/api/experiments/${path}`));
  },
);

test.each(['/my-?bot/', '/MY-?BOT/i', '%r{my-?bot}', 'my-?bot'])('robot_regex may be written %s', (robot_regex) => {
  const pattern = settingsOf({ robot_regex }).robot_regex;
  expect([pattern?.test('Mozilla/5.0 MyBot'), pattern?.test(AGENTS.chrome)]).toEqual([true, false]);
});

test("Split's list of metrics and its control mode start, with the nearest meaning and a warning", () => {
  const experiments = {
    many: { alternatives: ['a', 'b'], metric: [':signup', ':buy'], goals: ['signup'] },
    one: { alternatives: ['a', 'b'], ':metric': ['buy'] },
  };
  const { settings, warnings } = resolveSettings([
    fromObject({ experiments, allow_multiple_experiments: 'control' }, 'the test'),
  ]);
  expect(settings).toMatchObject({
    allow_multiple_experiments: false,
    experiments: [{ primary_goal: ':signup', goals: ['signup', ':buy'] }, { primary_goal: 'buy' }],
  });
  expect(warnings).toEqual(
    [/control is read as false/, /many: metric.*signup is the primary/].map((each) => expect.stringMatching(each)),
  );
});
