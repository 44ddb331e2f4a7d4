import { expect, test } from 'vitest';
import { ids } from '../support/api.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';

const HERO = {
  name: 'hero',
  alternatives: {
    plain: [['/html/body/h1', 'innerHTML', 'Welcome']],
    bold: [
      ['/html/body/h1', 'innerHTML', 'Start <b>today</b>'],
      ['/html/body/img', 'src', '/b.jpg'],
    ],
  },
  segmentation_rules: [
    ['user-agent', ['safari', 'firefox'], ['chrome']],
    ['location', ['india'], ['europe', 'japan']],
    ['random', 30, 70],
  ],
  traffic_fraction: 0.5,
};

test('replies with the experiment, and warns that rules are not compared', async () => {
  const service = await startService();
  const created = await service.ok(
    service.send('POST', '/create-experiment', HERO, { 'content-type': 'application/x-www-form-urlencoded' }),
  );
  expect(created).toMatchObject({
    ...HERO,
    ...{ status: 'ok', description: null, winner: '', is_archived: false, is_paused: false },
    ...{ excluded_clients: 0, total_participants: 0, total_conversions: 0 },
    created_at: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d$/),
    warnings: [expect.stringMatching(/will not be compared.*audience/)],
  });
  expect(await service.summary('hero')).toEqual(created);
  expect(await service.send('POST', '/create-experiment', HERO)).toMatchObject({
    status: 400,
    body: { message: 'experiment with name hero already exists.' },
  });
  // What was read can be sent back as it is.
  expect((await service.ok(service.patch('hero', created))).revision).toBe(1);
  expect(await service.create({ ...created, name: 'copy' })).toMatchObject({ ...HERO, name: 'copy' });
});

describeOnStores('across a restart', (newStore) => {
  test.each([
    ['{"variantA":[],"variantB":[]}', 'variantA'],
    ['{"200":[["//h1","innerHTML","x"]],"100":[]}', '200'],
    ['{"200":99,"100":1}', '200'],
    ['{"__proto__":1,"constructor":2}', '__proto__'],
    ['["Buy now!",{"name":"/img/a.jpg","weight":2,"params":{"x":1}}]', 'Buy now!'],
    ['[{"name":"z","percent":50},"y","x"]', 'z'],
  ])('%s keeps its form, order and weights', async (alternatives, control) => {
    const settings = await newStore();
    const first = await startService(settings);
    await first.ok(
      first.send('POST', '/create-experiment', `{"name":"e","enrolling":false,"alternatives":${alternatives}}`),
    );
    await first.stop();
    const second = await startService(settings);
    expect((await second.get('/experiments/e')).text).toContain(`"alternatives":${alternatives},`);
    expect((await second.participate('e', '1')).alternative).toBe(control);
  });
});

test.each([
  [{ a: 99, b: 1 }, [0.99, 0.01]],
  [
    [{ name: 'a', percent: '50%' }, 'b', 'c'],
    [0.5, 0.25, 0.25],
  ],
  [
    [{ name: 'a', weight: 0 }, 'b', { name: 'c', weight: '3' }],
    [0, 0.25, 0.75],
  ],
])('%j splits clients as %j', async (alternatives, shares) => {
  const service = await startService();
  await service.create({ name: 'e', alternatives });
  await service.participateAll('e', ids(1000));
  const { alternatives: counted, sample_ratio } = await service.results('e');
  for (const [index, share] of shares.entries())
    expect(Math.abs(counted[index].participants - 1000 * share)).toBeLessThanOrEqual(
      100 * Math.sqrt(share * (1 - share)),
    );
  expect(sample_ratio.mismatch).toBe(false);
});

test('takes a definition as people save and type it', async () => {
  const service = await startService();
  const json = (name: string) =>
    `{\r\n"Name": " ${name} ", "Alternatives": [1, true], "Traffic-Fraction": " 0.5", "metric": "buy", "algorithm": "Whiplash", "resettable": "Yes"}\r\n`;
  const bodies = {
    bom: Buffer.from(`\uFEFF${json('bom')}`),
    le: Buffer.from(`\uFEFF${json('le')}`, 'utf16le'),
    be: Buffer.from(json('be'), 'utf16le').swap16(),
    café: Buffer.from(json('cafe\u0301')),
  };
  for (const [name, body] of Object.entries(bodies)) {
    const expected = {
      name,
      alternatives: ['1', 'true'],
      traffic_fraction: 0.5,
      primary_goal: 'buy',
      algorithm: 'thompson',
      resettable: true,
    };
    expect(await service.ok(service.send('POST', '/create-experiment', body))).toMatchObject(expected);
  }
  const fromQuery = await service.ok(
    service.send('POST', '/create-experiment?traffic_fraction=0.25', {
      name: 'q',
      alternatives: ['a', 'b'],
      segmentation_rules: [['user-agent', ['chorme'], []]],
    }),
  );
  expect([fromQuery.traffic_fraction, fromQuery.warnings[0]]).toEqual([
    0.25,
    expect.stringMatching(/"chorme".*"chrome"/),
  ]);
});

test('refuses a bad definition by naming the field, and stores nothing', async () => {
  const service = await startService();
  const rules = (...segmentation_rules: unknown[]) => ({ segmentation_rules });
  const cases: [object, string, RegExp][] = [
    [{ name: undefined }, 'name', /required/],
    ...['..', 'a/../b', 'a\nb', 'x.json', 'a'.repeat(101)].map((name): [object, string, RegExp] => [
      { name },
      'name',
      /printable text/,
    ]),
    [{ alternatives: undefined }, 'alternatives', /required/],
    [{ alternatives: 'a,b' }, 'alternatives', /list/],
    [{ alternatives: ['a'] }, 'alternatives', /at least two/],
    [{ alternatives: ['a', 'a'] }, 'alternatives', /twice/],
    [{ alternatives: ['a', 'b\n!'] }, 'alternatives.1', /printable/],
    [{ alternatives: ['a', null] }, 'alternatives.1', /printable/],
    [{ alternatives: ids(51) }, 'alternatives', /limit is 50/],
    [{ alternatives: { a: -1, b: 1 } }, 'alternatives.a', /0 or more/],
    [{ alternatives: { a: 0, b: 0 } }, 'alternatives', /above 0/],
    [
      {
        alternatives: [
          { name: 'a', percent: 60 },
          { name: 'b', percent: 60 },
        ],
      },
      'alternatives',
      /more than 100/,
    ],
    [{ alternatives: { a: [['//h1', 'innerHTML']], b: [] } }, 'alternatives.a.0.2', /selector, property, value/],
    [{ alternatives: { a: [], b: [['/', 'redirect', ' javascript:alert(1)']] } }, 'alternatives.b.0', /http/],
    [{ alternatives: { a: [], b: ids(201).map(() => ['//p', 'id', 'x']) } }, 'alternatives.b', /limit is 200/],
    [{ traffic_fraction: 50 }, 'traffic_fraction', /0 to 1/],
    [{ trafic_fraction: 1 }, 'trafic_fraction', /did you mean "traffic_fraction"/],
    [rules(['location', ['indai'], []]), 'segmentation_rules.0.1', /nearest is "india"/],
    [rules(['location', ['uk'], ['Britain']]), 'segmentation_rules.0', /two entries/],
    [rules(['user-agent', ['safari']]), 'segmentation_rules.0', /each of the 2/],
    [rules(['colour', [], []]), 'segmentation_rules.0.0', /not a known kind/],
    [rules(['random', 1, 1], ['site', [], []]), 'segmentation_rules.0', /last/],
    [rules(['random', 0, 0]), 'segmentation_rules.0', /above 0/],
    [rules(...ids(51).map(() => ['site', [], []])), 'segmentation_rules', /limit is 50/],
    [{ audience: { location: [] } }, 'audience.location', /at least one/],
    [{ audience: { random: ['x'] } }, 'audience.random', /not a known kind/],
    [{ goals: [{ name: 'g', type: 'median' }] }, 'goals.0.type', /one of/],
    [{ goals: [{ name: 'g', include: ['g'] }] }, 'goals.0', /itself/],
    [{ goals: ['g', 'g'] }, 'goals', /twice/],
    [{ rollups: ['header.cookie'] }, 'rollups.0', /secrets/],
    [{ params: [] }, 'params', /object/],
    [{ algorithm: 'best' }, 'algorithm', /one of/],
  ];
  for (const [fields, path, message] of cases) {
    const { status, body } = await service.send('POST', '/create-experiment', {
      name: 'e',
      alternatives: ['a', 'b'],
      ...fields,
    });
    expect([status, body.errors?.[0]], JSON.stringify(fields).slice(0, 200)).toEqual([
      400,
      { path, message: expect.stringMatching(message) },
    ]);
  }
  expect((await service.ok(service.get('/api/experiments'))).experiments).toEqual([]);
});

test.each([
  ['', 400, /needs a JSON body/],
  ['[]', 400, /JSON object/],
  ["{'name': 'e'}", 400, /line 1, column 2.*double quotes/],
  ['{"name": "e",\n"alternatives": ["a", "b"],}', 400, /line 2.*comma after the last/],
  ['{"name": "e", "alternatives": {"a": 1, "a": 2}}', 400, /"a" appears twice/],
  [Buffer.from('{"name": "café"}', 'latin1'), 400, /save it as UTF-8/],
  ['['.repeat(100_000), 400, /32 levels/],
  [`"${'x'.repeat(1024 * 1024)}"`, 413, /1 MiB/],
])('unreadable body %#', async (body, status, message) => {
  const service = await startService();
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    expect(await service.send('POST', '/create-experiment', body, headers)).toMatchObject({
      status,
      body: { status: 'failed', message: expect.stringMatching(message) },
    });
  }
});
