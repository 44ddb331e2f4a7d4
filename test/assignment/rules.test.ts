import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulatedAddress } from '../../src/demo/visitors.ts';
import { seededRandom } from '../../src/support/random.ts';
import { parseAddress } from '../../src/visitors/address.ts';
import { parseAgent } from '../../src/visitors/agents.ts';
import { loadGeography } from '../../src/visitors/geography.ts';
import { placeNamed } from '../../src/visitors/places.ts';
import { AGENTS } from '../support/agents.ts';
import { ids } from '../support/api.ts';
import { tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';

const INDIA = '49.44.0.1';
const GERMANY = '84.130.1.1';

test.each([
  ['safari', 'safari macos desktop'],
  ['iphone', 'safari ios mobile'],
  ['ipad', 'safari ios tablet'],
  ['chrome', 'chrome windows desktop'],
  ['chromeIos', 'chrome ios mobile'],
  ['chromeOs', 'chrome chromeos desktop'],
  ['headless', 'chrome linux desktop'],
  ['edge', 'edge windows desktop'],
  ['edgeAndroid', 'edge android mobile'],
  ['firefox', 'firefox linux desktop'],
  ['firefoxIos', 'firefox ios mobile'],
  ['opera', 'opera windows desktop'],
  ['samsung', 'samsung android mobile'],
  ['ie', 'ie windows desktop'],
  ['facebook', 'other ios mobile'],
] as const)('the user agent of %s is %s', (name, expected) => {
  const { browser, system, device } = parseAgent(AGENTS[name]);
  expect(`${browser} ${system} ${device}`).toBe(expected);
});

test.each([
  [['India', ' IN ', 'ind'], 'IN'],
  [['usa', 'U.S.A.', 'United States', 'us'], 'US'],
  [['uk', 'Great Britain', 'GBR'], 'GB'],
  [['Türkiye', 'turkey'], 'TR'],
  [['the Netherlands', 'holland'], 'NL'],
  [['na', 'Namibia'], 'NA'],
  [['Georgia'], 'GE'],
  [['north_america', 'North America'], 'North America'],
])('%j name %s', (names, expected) => {
  for (const name of names) expect(placeNamed(name)?.country ?? placeNamed(name)?.continent).toBe(expected);
});

test('addresses are placed as geoip-lite itself places them', () => {
  const directory = tempDir();
  for (const file of ['geoip-country.dat', 'geoip-country6.dat'])
    symlinkSync(resolve('node_modules/geoip-lite/data', file), join(directory, file));
  Object.assign(globalThis, { geodatadir: directory });
  const library = createRequire(import.meta.url)('geoip-lite');
  const lookUp = loadGeography(directory);
  const random = seededRandom(1);
  const anyIpv4 = () => [0, 0, 0, 0].map(() => Math.floor(random() * 224)).join('.');
  const addresses = ids(1000).flatMap(() => [anyIpv4(), simulatedAddress(random)]);
  const countries = addresses.map((address) => lookUp(parseAddress(address) as any)?.country);
  expect(countries).toEqual(addresses.map((address) => library.lookup(address)?.country || undefined));
  expect(new Set(countries).size).toBeGreaterThan(30);
});

describe('the rule chain', () => {
  const segmentation_rules = [
    ['user-agent', ['safari', 'firefox'], ['chrome']],
    ['location', ['india'], ['europe', 'japan']],
    ['random', 30, 70],
  ];

  test('the first rule that decides wins, every time', async () => {
    const service = await startService();
    await service.create({ name: 'hero', segmentation_rules });
    const cases: [object, string, string][] = [
      [{ user_agent: AGENTS.safari, ip_address: GERMANY }, 'a', 'user-agent'],
      [{ user_agent: AGENTS.chrome, ip_address: INDIA }, 'b', 'user-agent'],
      [{ user_agent: ' Safari ' }, 'a', 'user-agent'],
      [{ user_agent: AGENTS.edge, ip_address: INDIA }, 'a', 'location'],
      [{ user_agent: AGENTS.edge, ip_address: '2003:c0:1::1' }, 'b', 'location'],
      [{ ip_address: INDIA, location: 'JP' }, 'b', 'location'],
      ...[`::ffff:${INDIA}`, `${INDIA}:49153`, `${INDIA}, 10.0.0.1`, '[2405:201::1]:443'].map(
        (ip_address): [object, string, string] => [{ ip_address }, 'a', 'location'],
      ),
    ];
    for (const [index, [facts, alternative, reason]] of cases.entries()) {
      for (const assignment of await service.participateAll('hero', ids(10, `case${index}`), { ...facts }))
        expect(assignment, JSON.stringify(facts)).toMatchObject({ alternative, reason });
    }
    const rest = await service.participateAll('hero', ids(1000), { location: 'atlantis', ip_address: INDIA });
    expect(new Set(rest.map(({ reason }) => reason))).toEqual(new Set(['random']));
    expect(Math.abs(rest.filter(({ alternative }) => alternative === 'a').length - 300)).toBeLessThan(50);
  });

  test('within a rule, the more specific match wins', async () => {
    const service = await startService({ host_map: { 'shop.example.com': 'Shop' } });
    const alternatives = ['a', 'b', 'c', 'd'];
    await service.create({
      name: 'agent',
      alternatives,
      segmentation_rules: [['User-Agent', ['mobile'], ['ios'], ['Safari '], ['FBAN']]],
    });
    await service.create({ name: 'place', segmentation_rules: [['location', ['europe'], ['germany']]] });
    await service.create({
      name: 'own',
      segmentation_rules: [
        ['attr.Plan', ['free', 7], ['Pro']],
        ['site', [], ['shop']],
      ],
    });
    const chosen = async (name: string, facts: object) =>
      (await service.participate(name, JSON.stringify(facts), { ...facts })).alternative;

    const agents = [AGENTS.samsung, AGENTS.chromeIos, AGENTS.iphone, AGENTS.facebook];
    expect(await Promise.all(agents.map((user_agent) => chosen('agent', { user_agent })))).toEqual(alternatives);
    expect([await chosen('place', { location: 'france' }), await chosen('place', { ip_address: GERMANY })]).toEqual([
      'a',
      'b',
    ]);
    expect(await service.participate('own', '1', { 'attr.PLAN': ' pro' })).toMatchObject({
      alternative: 'b',
      reason: 'attr.plan',
    });
    expect(await service.participate('own', '2', { 'attr.plan': 7 })).toMatchObject({
      alternative: 'a',
      reason: 'attr.plan',
    });
    expect(await service.participate('own', '3', { url: 'https://SHOP.example.com/x' })).toMatchObject({
      alternative: 'b',
      reason: 'site',
    });
  });

  test('an audience needs every key, randomises those who enter, and never turns a participant out', async () => {
    const service = await startService();
    await service.create({ name: 'e', audience: { location: ['europe'], 'user-agent': 'mobile' } });
    expect(await service.participate('e', '1', { location: 'de', user_agent: AGENTS.chrome })).toMatchObject({
      alternative: 'a',
      reason: 'audience',
      counted: false,
    });
    expect(await service.participate('e', '1', { user_agent: AGENTS.iphone })).toMatchObject({ reason: 'audience' });
    const entered = await service.participate('e', '1', { location: 'de', user_agent: AGENTS.iphone });
    expect(entered).toMatchObject({ reason: 'random', counted: true });
    expect(await service.participate('e', '1')).toEqual(entered);
  });
});

describe('the visitor', () => {
  async function countriesSeen(
    settings: Record<string, unknown>,
    requests: [query: object, headers: Record<string, string | undefined>][],
  ) {
    const service = await startService({ admin_token: 'token', ...settings });
    const names = ['india', 'germany'];
    await service.create({ name: 'e', alternatives: names, segmentation_rules: [['location', ...names]] });
    const assignments = await Promise.all(
      requests.map(([query, headers], index) => service.participate('e', String(index), { ...query }, headers)),
    );
    return assignments.map(({ alternative, reason }) => (reason === 'location' ? alternative : 'unknown'));
  }
  const forwarded = (chain: string): [object, Record<string, string>] => [{}, { 'x-forwarded-for': chain }];

  test('forwarding headers are read only as far as trust_proxy allows', async () => {
    const chains = [forwarded(INDIA), forwarded(`${GERMANY}, ${INDIA}`), forwarded(`${GERMANY}, ${INDIA}, 10.1.1.1`)];
    expect(await countriesSeen({}, chains)).toEqual(['unknown', 'unknown', 'unknown']);
    expect(await countriesSeen({ trust_proxy: true }, chains)).toEqual(['india', 'india', 'unknown']);
    expect(await countriesSeen({ trust_proxy: 2 }, chains)).toEqual(['india', 'germany', 'india']);
    expect(await countriesSeen({ trust_proxy: '127.0.0.1, 10.0.0.0/8' }, chains)).toEqual(['india', 'india', 'india']);
    expect(
      await countriesSeen({ trust_proxy: 1 }, [
        [{}, { forwarded: `for=${GERMANY}, for="[2405:201::1]:80";proto=https` }],
        [{}, { 'x-real-ip': GERMANY }],
      ]),
    ).toEqual(['india', 'germany']);
  });

  test("a backend's address is not its visitor's", async () => {
    const from = (agent: string | undefined, query = {}): [object, Record<string, string | undefined>] => [
      query,
      { 'x-forwarded-for': INDIA, 'user-agent': agent },
    ];
    const backends = [
      from(undefined),
      from('Ruby'),
      from('python-requests/2.31'),
      from('node'),
      from('Go-http-client/1.1'),
      from('curl/8', { user_agent: AGENTS.chrome }),
    ];
    expect(new Set(await countriesSeen({ trust_proxy: 1 }, backends))).toEqual(new Set(['unknown']));
    const others = [from(AGENTS.chrome, { user_agent: AGENTS.chrome }), from('Ruby', { ip_address: GERMANY })];
    expect(await countriesSeen({ trust_proxy: 1 }, others)).toEqual(['india', 'germany']);
  });

  test('the place is location, else ip_address, else geo_header, else the address', async () => {
    const requests: [object, Record<string, string>][] = [
      [{ location: 'india' }, { 'cf-ipcountry': 'DE' }],
      [{}, { location: 'India', 'cf-ipcountry': 'DE' }],
      [{ ip_address: INDIA }, { 'cf-ipcountry': 'DE' }],
      [{}, { 'cf-ipcountry': 'DE' }],
      [{ ip_address: '10.0.0.1' }, { 'cf-ipcountry': 'DE' }],
      [{ ip_address: INDIA }, {}],
    ];
    expect(await countriesSeen({ geo_header: 'CF-IPCountry' }, requests)).toEqual([
      'india',
      'india',
      'india',
      'germany',
      'unknown',
      'india',
    ]);
  });

  test('robots are told from programs that call the API', async () => {
    const service = await startService();
    await service.create({ name: 'e' });
    const reasonOf = async (query: object, agent = 'Ruby') =>
      (await service.participate('e', 'x', { ...query }, { 'user-agent': agent })).reason;
    for (const agent of [
      'curl/8.5.0',
      'Ruby',
      'okhttp/4.12',
      'Java/17',
      AGENTS.cubot,
      AGENTS.facebook,
      AGENTS.instagram,
      AGENTS.headless,
    ])
      expect(await reasonOf({}, agent), agent).toBe('random');
    for (const user_agent of ['nil', 'safari', AGENTS.cubot, AGENTS.instagram])
      expect(await reasonOf({ user_agent }), user_agent).toBe('random');
    for (const user_agent of ['fetch', 'Googlebot', AGENTS.googlebot])
      expect(await reasonOf({ user_agent }), user_agent).toBe('robot');
    expect(await reasonOf({}, AGENTS.googlebot)).toBe('robot');
    expect(await reasonOf({ ip_address: INDIA }, AGENTS.headless)).toBe('robot');
  });

  test('robot_regex replaces the list, and cannot be made to blow up', async () => {
    const service = await startService({ robot_regex: '$^|url|edg/|(a+)+b$' });
    await service.create({ name: 'e' });
    const reasonOf = async (query: object, agent = 'curl/8') =>
      (await service.participate('e', 'x', { ...query }, { 'user-agent': agent })).reason;
    expect([await reasonOf({ user_agent: 'cURL' }), await reasonOf({}, AGENTS.edge)]).toEqual(['robot', 'robot']);
    expect([
      await reasonOf({}),
      await reasonOf({}, AGENTS.googlebot),
      await reasonOf({ user_agent: `${'a'.repeat(400)}!` }),
    ]).toEqual(['random', 'random', 'random']);
  });

  test('nothing is stored or created for a robot or an ignored address', async () => {
    const service = await startService({
      ignored_ip_addresses: ['1.2.3.4', '10.0.0.0/8', '2001:db8::/32', '/^81\\.19\\.48\\.\\d{1,3}$/'],
    });
    const alternatives = ['a', 'b'];
    for (const ip_address of ['1.2.3.4', '::ffff:10.9.9.9', '2001:db8::1', '81.19.48.7']) {
      expect(await service.participate('e', 'x', { alternatives, ip_address })).toEqual({
        alternative: 'a',
        reason: 'ignored',
        counted: false,
        params: {},
      });
    }
    await service.participate('e', 'x', { alternatives, user_agent: 'Googlebot' });
    expect((await service.convert('e', 'x', { user_agent: 'Googlebot' })).body).toEqual({
      status: 'ok',
      excluded: 'true',
    });
    await service.ok(service.track('x', { ip_address: '1.2.3.4' }));
    expect([(await service.get('/experiments/e')).status, (await service.count()).events]).toEqual([404, 0]);
    expect(await service.participate('e', 'x', { alternatives, ip_address: '1.2.3.5' })).toMatchObject({
      counted: true,
    });
  });
});
