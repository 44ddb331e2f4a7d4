import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { choose } from '../../src/sdk/index.ts';
import { ids } from '../support/api.ts';
import { startService, type TestService } from '../support/service.ts';

let entered = 0;

/** Finds new clients whom chance gives each alternative, and converts the first few of each. */
async function populate(
  service: TestService,
  name: string,
  counts: Record<string, [participants: number, conversions: number]>,
  event = {},
) {
  const { alternatives, policy }: any = service.core.catalog.cached(name);
  const weighted = alternatives.map((each: any, index: number) => ({
    name: each.name,
    weight: policy.chance.weights[index],
  }));
  for (const [alternative, [participants, conversions]] of Object.entries(counts)) {
    const clients: string[] = [];
    while (clients.length < participants)
      if (choose(name, weighted, String(++entered)) === alternative) clients.push(String(entered));
    await service.participateAll(name, clients);
    await Promise.all(clients.slice(0, conversions).map((id) => service.ok(service.convert(name, id, event))));
  }
}

test('reports the reference figures through HTTP, and as Sixpack would', async () => {
  const service = await startService();
  await service.create({ name: 'e' });
  await populate(service, 'e', { a: [1000, 100], b: [1000, 130] });
  expect(await service.results('e')).toMatchObject({
    ...{ experiment: 'e', goal: null, excluded_clients: 0, sample_ratio: { p_value: 1, mismatch: false } },
    verdict: { state: 'no-difference-yet', alternative: null },
    alternatives: [
      { name: 'a', is_control: true, comparison: null },
      {
        ...{
          name: 'b',
          is_control: false,
          participants: 1000,
          conversions: 130,
          conversion_rate: 0.13,
          events: 130,
          randomized: { participants: 1000, conversions: 130 },
        },
        probability_best: expect.closeTo(0.98217, 3),
        comparison: {
          lift: expect.closeTo(0.3, 6),
          p_value: expect.closeTo(0.3789315, 6),
          fixed_horizon: { z: expect.closeTo(2.1027406, 6) },
        },
      },
    ],
  });

  const today = new Date().toISOString().slice(0, 7);
  const sixpack = await service.ok(service.get('/experiments/e.json?period=month'));
  expect(sixpack).toMatchObject({
    name: 'e',
    period: 'month',
    has_winner: false,
    kpis: [],
    kpi: null,
    total_participants: 2000,
    total_conversions: 230,
  });
  expect(sixpack.alternatives[1]).toEqual({
    ...{
      name: 'b',
      data: [{ date: today, participants: 1000, conversions: 130 }],
      conversion_rate: 13,
      is_control: false,
      is_winner: false,
    },
    ...{
      participant_count: 1000,
      completed_count: 130,
      test_statistic: expect.closeTo(4.432714, 5),
      confidence_level: '95% Confidence',
      confidence_interval: expect.closeTo(1.361, 2),
    },
  });
  expect((await service.ok(service.get('/experiments.json?period=month'))).experiments[0].alternatives).toEqual(
    sixpack.alternatives,
  );
});

test('0/0, 0/50 and 50/50 give no NaN and no Infinity', async () => {
  const service = await startService();
  await service.create({ name: 'e', alternatives: ['a', 'b', 'c'], goals: [{ name: 'buy', type: 'sum' }] });
  await service.create({ name: 'same', goals: [{ name: 'buy', type: 'sum' }], metric: 'buy' });
  await populate(service, 'e', { b: [50, 0], c: [50, 50] }, { goal: 'buy' });
  await populate(service, 'same', { a: [50, 50], b: [50, 50] }, { goal: 'buy', value: 0.1 });
  for (const name of ['e', 'same']) {
    for (const path of [
      `/api/experiments/${name}/results`,
      `/api/experiments/${name}/export.csv`,
      `/experiments/${name}.json`,
      `/dashboard/experiments/${name}`,
    ]) {
      for (const goal of ['', 'buy']) {
        const { status, text } = await service.get(path, { goal, kpi: goal });
        // JSON writes both as null.
        expect([status, /NaN|Infinity|∞|"(p_value|z|difference|conversion_rate)":null/.test(text)], path).toEqual([
          200,
          false,
        ]);
      }
    }
  }
  expect((await service.results('e', { goal: 'buy' })).alternatives[0].probability_best).toBe(null);
  expect((await service.results('same')).verdict.state).toBe('no-difference-yet');
});

test('0, 500 and 500 at equal weights is a sample-ratio mismatch', async () => {
  const service = await startService();
  await service.create({ name: 'e', alternatives: ['a', 'b', 'c'] });
  await populate(service, 'e', { b: [500, 50], c: [500, 100] });
  expect(await service.results('e')).toMatchObject({
    sample_ratio: { mismatch: true },
    verdict: { state: 'sample-ratio-mismatch' },
    warnings: [expect.stringContaining('uneven')],
  });
});

test('those placed by a rule are shown, and compared only on request', async () => {
  const service = await startService();
  await service.create({ name: 'e', segmentation_rules: [['user-agent', ['safari'], ['chrome']]] });
  for (const [user_agent, conversions] of [
    ['safari', 20],
    ['chrome', 200],
  ] as const) {
    await service.participateAll('e', ids(300, user_agent), { user_agent });
    await Promise.all(ids(conversions, user_agent).map((id) => service.convert('e', id)));
  }
  expect((await service.results('e')).verdict.state).toBe('not-randomized');

  await populate(service, 'e', { a: [100, 10], b: [100, 10] });
  const { verdict, alternatives } = await service.results('e');
  expect(verdict).toMatchObject({ state: 'no-difference-yet', summary: expect.stringContaining('25%') });
  expect(alternatives[1]).toMatchObject({
    participants: 400,
    randomized: { participants: 100 },
    comparison: { difference: 0 },
    placed_by: { 'user-agent': { participants: 300, conversions: 200 } },
  });
  expect((await service.results('e', { population: 'all' })).verdict).toMatchObject({
    state: 'winner',
    summary: expect.stringContaining('75% who were not randomised'),
  });
});

test('a ramp cannot make a winner, or a mismatch', async () => {
  const service = await startService();
  await service.create({ name: 'e', alternatives: { a: 9, b: 1 } });
  await populate(service, 'e', { a: [900, 90], b: [100, 10] });
  await service.ok(service.patch('e', { alternatives: { a: 1, b: 9 } }));
  await populate(service, 'e', { a: [100, 50], b: [900, 450] });
  const { alternatives, verdict, sample_ratio } = await service.results('e');
  expect(alternatives.map(({ conversion_rate }: any) => conversion_rate)).toEqual([0.14, 0.46]);
  expect([
    alternatives[1].comparison.difference,
    alternatives[1].probability_best,
    verdict.state,
    sample_ratio.p_value,
  ]).toEqual([0, expect.closeTo(0.5, 3), 'no-difference-yet', 1]);
});

test('rewriting a live alternative is pointed out until a reset, and so is CSS without its prefix', async () => {
  const service = await startService();
  const heading = (text: string) => ({ a: [], b: [['.hero h1', 'innerHTML', text]] });
  expect((await service.create({ name: 'e', alternatives: heading('Draft') })).warnings).toEqual([
    expect.stringContaining('"css:.hero h1"'),
  ]);
  const warningsAfter = async (edit: object) =>
    (await service.ok(service.patch('e', edit))) && (await service.results('e')).warnings;
  expect(await warningsAfter({ alternatives: heading('One') })).toEqual([]);
  await service.participate('e', '1');
  expect(await warningsAfter({ alternatives: { a: 1, b: 2 } })).toEqual([]);
  expect(await warningsAfter({ alternatives: heading('Two') })).toEqual([
    expect.stringContaining('old and new versions'),
  ]);
  await service.command('e', 'reset');
  expect((await service.results('e')).warnings).toEqual([expect.stringContaining('reshuffl')]);
});

test('a goal with values is judged by them, and an alternative that never converts is pointed out', async () => {
  const service = await startService();
  await service.create({
    name: 'e',
    alternatives: ['a', 'b', 'broken'],
    goals: [{ name: 'buy', type: 'per-visitor' }],
    metric: 'buy',
  });
  await populate(service, 'e', { a: [400, 200] }, { goal: 'buy', value: 10 });
  await populate(service, 'e', { b: [400, 100], broken: [400, 0] }, { goal: 'buy', value: 100 });
  expect(await service.results('e')).toMatchObject({
    verdict: { state: 'winner', alternative: 'b' },
    warnings: [expect.stringContaining('“broken” has 0 conversions')],
  });
});

test.each(['thompson', 'epsilon-greedy'])('%s learns, and moves nobody', async (algorithm) => {
  const service = await startService();
  await service.create({ name: 'e', algorithm, primary_goal: 'buy' });
  const first = await service.participateAll('e', ids(300));
  const convertOnB = (goal: string) =>
    Promise.all(
      ids(300)
        .filter((_, index) => first[index].alternative === 'b')
        .map((id) => service.convert('e', id, { goal })),
    );

  await convertOnB('signup');
  expect(await service.results('e')).toMatchObject({
    verdict: { state: 'adaptive' },
    sample_ratio: null,
    warnings: [expect.stringMatching(/“signup”.*bandit is learning nothing/)],
  });

  await convertOnB('buy');
  const shareOfB = async () =>
    (await service.participateAll('e', ids(100, 'new'), { prefetch: true })).filter(
      ({ alternative }) => alternative === 'b',
    ).length;
  await expect.poll(shareOfB).toBeGreaterThan(94);
  expect(await service.participateAll('e', ids(300))).toEqual(first);
  expect(first[0].reason).toBe('bandit');
});

test('the export follows the goal, period and breakdown, and keeps text as text', async () => {
  const service = await startService();
  const names = ['=1+1', '-2;@x', 'é, "q"'];
  await service.create({ name: 'prix é', alternatives: names, rollups: ['attr.plan'] });
  await service.participate('prix é', 'x', { force: names[0], record_force: true, 'attr.plan': '@cmd' });
  await service.convert('prix é', 'x', { goal: 'buy', value: -5 });
  const read = async (query: object) => {
    const { text, headers } = await service.get('/api/experiments/prix%20%C3%A9/export.csv', { ...query });
    expect([text[0], headers['content-type'], headers['content-disposition']]).toEqual([
      '\uFEFF',
      'text/csv; charset=utf-8',
      expect.stringContaining("UTF-8''prix%20%C3%A9"),
    ]);
    return parse(text, { bom: true, columns: true }) as any[];
  };
  expect(
    (await read({ goal: 'buy' })).map(({ alternative, goal, conversions, value }) => [
      alternative,
      goal,
      conversions,
      value,
    ]),
  ).toEqual([
    ["'=1+1", 'buy', '1', '-5'],
    ["'-2;@x", 'buy', '0', '0'],
    ['é, "q"', 'buy', '0', '0'],
  ]);
  expect((await read({}))[0]).toMatchObject({ goal: '', participants: '1', conversions: '0' });
  expect((await read({ goal: 'buy', period: 'year' }))[0]).toMatchObject({
    date: String(new Date().getUTCFullYear()),
    conversions: '1',
  });
  expect((await read({ goal: 'buy', by: 'attr.plan' }))[0]).toMatchObject({ 'attr.plan': "'@cmd", conversions: '1' });
});

test('/api/sample-size takes fractions or percentages, and refuses the impossible', async () => {
  const service = await startService();
  for (const query of [
    { baseline: 0.05, lift: 0.2 },
    { baseline: '5%', lift: '20 %', power: '80%' },
  ])
    expect((await service.get('/api/sample-size', query)).body.per_alternative).toBe(8158);
  for (const [query, path] of [
    [{ lift: 0.2 }, 'baseline'],
    [{ baseline: 5, lift: 0.2 }, 'baseline'],
    [{ baseline: 0.5, lift: 0 }, 'lift'],
    [{ baseline: 0.9, lift: 0.2 }, 'lift'],
  ] as const) {
    expect((await service.get('/api/sample-size', query)).body.errors[0].path).toBe(path);
  }
});
