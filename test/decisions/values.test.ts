import { expect, test } from 'vitest';
import { compare } from '../../src/statistics/compare.ts';
import { EMPTY } from '../../src/statistics/sample.ts';
import { range } from '../../src/support/collections.ts';
import { logNormal, seededRandom } from '../../src/support/random.ts';
import reference from '../fixtures/decisions.json' with { type: 'json' };
import { ids } from '../support/api.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';
import { clientsFor, daysAgo, fill } from '../support/traffic.ts';

const valued = (goal: object = {}) => ({
  name: 'e',
  primary_goal: 'buy',
  goals: [{ name: 'buy', type: 'per-visitor', ...goal }],
});
const orders = (count: number, size: number) => range(count).map((index) => size * (0.5 + (index % 11) / 10));

describeOnStores('values', (newStore) => {
  test("a cap takes each client's total, can be set afterwards, and leaves value alone", async () => {
    const service = await startService(await newStore());
    await service.create(valued());
    const [{ events_by_client, cap, expected }]: any = reference.cap;
    const clients = clientsFor(service, 'e', 'a', 4);
    await service.participateAll('e', clients);
    for (const [index, values] of events_by_client.entries())
      for (const value of values) await service.ok(service.convert('e', clients[index], { goal: 'buy', value }));
    const control = async (goal: object) => {
      await service.ok(service.patch('e', valued(goal)));
      return (await service.results('e')).alternatives[0];
    };
    expect(await control({ cap })).toMatchObject({
      value: { sum: 690 },
      compared: { mean: expect.closeTo(expected.sum / 4, 9), cap },
    });
    expect((await control({ cap: ' AUTO' })).compared).toMatchObject({ mean: expect.closeTo(690 / 4, 9), cap: 500 });
    expect((await control({})).compared).toMatchObject({ mean: 690 / 4, cap: null });
    expect((await service.results('e')).histogram.map(({ to, clients }: any) => [to, clients[0]])).toEqual([
      [10, 1],
      [60, 1],
      [200, 1],
      [500, 1],
    ]);

    await service.ok(service.convert('e', clients[0], { goal: 'buy', value: 1e12 }));
    await service.ok(service.send('DELETE', `/api/clients/${clients[0]}`));
    expect([(await control({ cap })).compared.mean, await service.differences()]).toEqual([
      expect.closeTo(170 / 3, 9),
      [],
    ]);
  });

  test.each([
    ['attr.Spent', 'per-visitor', 100],
    ['goal.earlier', 'per-visitor', undefined],
    ['attr.spent', 'conversion', undefined],
  ] as const)(
    'CUPED by %s, of a %s goal with the cap %s, equals the same sums made by hand',
    async (adjust_by, type, cap) => {
      const service = await startService(await newStore());
      await service.create({ ...valued({ type, cap }), adjust_by });
      const random = seededRandom(2);
      const sides = { a: { ...EMPTY }, b: { ...EMPTY } };
      const people = ids(160).map((id, index) => {
        const x = index % 3 ? Math.round(logNormal(random, 40, 0.8)) : 0;
        return { id, x, y: random() < (x > 40 ? 0.9 : 0.2) ? x + Math.round(20 * random()) + 1 : 0 };
      });
      await Promise.all(
        people.map(async ({ id, x, y }) => {
          if (x && adjust_by.startsWith('goal')) await service.ok(service.track(id, { goal: 'earlier', value: x }));
          const { alternative } = await service.participate('e', id, { 'attr.spent': x || 'unknown' });
          // What is learnt after entry changes nothing.
          await service.participate('e', id, { 'attr.spent': 999 });
          if (y) await service.ok(service.convert('e', id, { goal: 'buy', value: y }));
          const outcome = type === 'conversion' ? Math.sign(y) : Math.min(y, cap ?? y);
          const added = {
            participants: 1,
            conversions: Math.sign(y),
            sum: outcome,
            squares: outcome ** 2,
            x,
            xx: x ** 2,
            xy: x * outcome,
          };
          for (const [name, amount] of Object.entries(added)) (sides as any)[alternative][name] += amount;
        }),
      );
      const [adjusted, plain] = (['covariate', undefined] as const).map(
        (x) => compare([[sides.a, sides.b]], { valued: true, direction: 1, x })?.interval,
      ) as any;
      const results = await service.results('e');
      expect(results.alternatives[1].comparison.interval).toEqual(
        adjusted.map((end: number) => expect.closeTo(end, 5)),
      );
      expect([
        results.adjusted_by,
        adjusted[1] - adjusted[0] < 0.9 * (plain[1] - plain[0]),
        await service.differences(),
      ]).toEqual([adjust_by.toLowerCase(), true, []]);
    },
  );

  test('an event before the day of entry, or after the window, is not counted in the experiment', async () => {
    const service = await startService(await newStore());
    await service.create(valued({ window_days: 3 }));
    await service.participate('e', '1', { datetime: daysAgo(10) });
    const convert = async (days: number) =>
      (await service.ok(service.convert('e', '1', { goal: 'buy', value: 1, datetime: daysAgo(days) }))).conversion;
    expect([await convert(200), await convert(6), await convert(7), await convert(10)]).toEqual(
      [
        { recorded: false, reason: 'before-entry' },
        { recorded: false, reason: 'window' },
        { recorded: true },
        { recorded: true },
      ].map((each) => ({ ...each, kpi: 'buy', value: 1 })),
    );
    expect((await service.ok(service.track('1', { goal: 'buy' }))).experiments).toEqual([]);
    expect([
      (await service.count({ goal: 'buy' })).events,
      (await service.count({ experiment: 'e', goal: 'buy' })).events,
    ]).toEqual([1, 2]);
    expect((await service.results('e')).warnings).toEqual([]);

    for (const _ of range(4)) await convert(11);
    expect((await service.results('e')).warnings).toEqual([expect.stringMatching(/^5 events .*refused.*day of entry/)]);
    expect(await service.differences()).toEqual([]);
  });
});

test('an average is compared as an average', async () => {
  const service = await startService();
  await service.create(valued({ type: 'average' }));
  await fill(service, 'e', { a: [1100, { buy: orders(110, 100) }], b: [1100, { buy: orders(220, 75) }] });
  expect(await service.results('e')).toMatchObject({
    verdict: { state: 'winner', alternative: 'a' },
    alternatives: [
      { compared: { mean: expect.closeTo(100, 9) } },
      { comparison: { lift: expect.closeTo(-0.25, 9), outcome: 'worse' } },
    ],
  });
});

test('one huge order is named with its share, and a cap gives the winner back', async () => {
  const service = await startService();
  await service.create(valued());
  const { a } = await fill(service, 'e', { a: [1000, { buy: orders(88, 50) }], b: [1000, { buy: orders(176, 50) }] });
  expect(await service.results('e')).toMatchObject({ verdict: { alternative: 'b' }, warnings: [] });
  await service.ok(service.convert('e', a[999], { goal: 'buy', value: 25_000 }));
  expect(await service.results('e')).toMatchObject({
    verdict: { alternative: null },
    warnings: [expect.stringMatching(/One outlier of 25,000 makes up 85% of the value of “a”.*cap, such as 80/)],
  });
  await service.ok(service.patch('e', valued({ cap: 'auto' })));
  expect(await service.results('e')).toMatchObject({ verdict: { alternative: 'b' }, warnings: [] });
});

test('results warn of values that never come, an adjustment that never does, and conversions under another name', async () => {
  const service = await startService();
  await service.create({ ...valued(), adjust_by: 'attr.spent' });
  await fill(service, 'e', { a: [40, { buy: 10 }], b: [40, { buy: 10 }] });
  expect((await service.results('e')).warnings).toEqual([
    expect.stringMatching(/No event .*has a value/),
    expect.stringContaining('adjust_by has no effect'),
  ]);

  for (const [name, metric, goals] of [
    ['named', 'signup', { '': 20, signup: 1 }],
    ['plain', undefined, { '': 1, signup: 20 }],
  ] as const) {
    await service.create({ name, metric });
    await fill(service, name, { a: [30, goals], b: [30, {}] });
    expect((await service.results(name)).warnings).toEqual([
      expect.stringMatching(/^Only 1 client has reached.*Set primary_goal/),
    ]);
  }
});

test.each([
  [
    'in a small alternative',
    [...Array(400).fill(50), 1500],
    [...Array(20).fill(50), 900],
    /900 makes up 47% .*“b”.*such as 50/,
  ],
  ['below zero', Array(40).fill(50), [...Array(40).fill(50), -8000], /-8,000 makes up 80% .*“b”.*negative/],
])('an outlier %s is warned of', async (_, a, b, warning) => {
  const service = await startService();
  await service.create({ ...valued(), alternatives: { a: a.length, b: b.length } });
  await fill(service, 'e', { a: [a.length, { buy: a }], b: [b.length, { buy: b }] });
  expect((await service.results('e')).warnings).toEqual([expect.stringMatching(warning)]);
});
