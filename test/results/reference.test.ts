import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planLength } from '../../src/statistics/boundaries.ts';
import { autoCap, bucketOf, edgeOf } from '../../src/statistics/buckets.ts';
import { compare, fieller, judge } from '../../src/statistics/compare.ts';
import { adjusterFor } from '../../src/statistics/cuped.ts';
import { outcomeOf, progressOf, safetyOf } from '../../src/statistics/decision.ts';
import { estimate } from '../../src/statistics/estimate.ts';
import { EMPTY, pool } from '../../src/statistics/sample.ts';
import { plannedParticipants } from '../../src/statistics/sample-size.ts';
import reference from '../fixtures/decisions.json' with { type: 'json' };

const RATE = { valued: false, direction: 1 } as const;
const VALUE = { valued: true, direction: 1 } as const;

const near = (value: any): any =>
  Array.isArray(value)
    ? value.map(near)
    : value
      ? expect.closeTo(value, 7 - Math.ceil(Math.log10(Math.abs(value))))
      : value;
const sampleOf = ({ y, yy, ...rest }: any) => ({
  ...EMPTY,
  ...(y && { conversions: rest.participants, sum: y, squares: yy }),
  ...rest,
});
const pairOf = ({ control, other }: any) => [[sampleOf(control), sampleOf(other)] as const];
const STATES: Record<string, string> = { higher: 'better', lower: 'worse', 'not-worth-it': 'not-worth-it' };

const PLANNED: any[] = [
  ...reference.planned_rate.map((each) => ({ ...each, metric: RATE })),
  ...[...reference.planned_value, reference.cap[1]].map((each) => ({ ...each, metric: VALUE })),
  ...reference.cuped.map((each) => ({ ...each, metric: { ...VALUE, x: 'covariate' } })),
  ...reference.ratio.map((each) => ({ ...each, metric: { ...VALUE, x: 'ratio' } })),
];

test.each(PLANNED)('a planned comparison agrees with SciPy: $note', ({ metric, lift, expected, ...sides }) => {
  const found = estimate(pairOf(sides), metric) as any;
  const comparison = judge(found, metric, { lift });
  expect(found).toMatchObject({
    difference: near(expected.difference),
    controlVariance: near(expected.v0),
    otherVariance: near(expected.v1),
    pooledVariance: near(expected.pooled_variance),
  });
  expect(comparison).toMatchObject({
    theta: near(expected.theta),
    p: near(expected.p),
    interval: near(expected.interval),
    liftInterval: near(expected.lift_interval),
  });
  expect([progressOf(comparison, 2), outcomeOf(comparison, metric, lift)]).toEqual([
    near(expected.progress),
    STATES[expected.state] ?? 'undecided',
  ]);
});

test.each(reference.cuped)('CUPED adjusts the sums as SciPy does: $note', (each) => {
  const [pair] = pairOf(each);
  expect(pair.map(adjusterFor(pool(pair), VALUE) as any)).toMatchObject(
    each.expected.adjusted.map(({ sum, squares }) => ({ sum: near(sum), squares: near(squares) })),
  );
});

test.each(reference.fieller_with_todays_K)("without a plan, Fieller's interval takes the open boundary", (each) => {
  expect(compare(pairOf(each), RATE)?.liftInterval).toEqual(near(each.expected));
});

test.each(reference.guardrail)(
  'a guardrail with the margin $margin agrees with SciPy',
  ({ margin, expected, ...sides }) => {
    const found = estimate(pairOf(sides), RATE) as any;
    const comparison = compare(pairOf(sides), RATE, { lift: -margin });
    const variance = (found.difference / expected.z) ** 2;
    expect(comparison).toMatchObject({
      theta: near(expected.theta),
      interval: near([-1, 1].map((side) => found.difference + side * expected.K * Math.sqrt(variance))),
      liftInterval: sides.other.conversions === 0 ? null : near(expected.lift_interval),
    });
    expect(fieller(found, variance, expected.K)).toEqual(near(expected.lift_interval));
    expect(safetyOf(comparison, RATE, margin)).toBe(
      expected.harmed ? 'harmed' : expected.within_margin ? 'safe' : 'undecided',
    );
  },
);

test('the size of a plan agrees with SciPy, and grows with the alternatives', () => {
  for (const { share, expected_participants_both_sides, ...sizing } of reference.plan_size)
    expect(Math.ceil(plannedParticipants(sizing, share))).toBe(expected_participants_both_sides);
  expect([planLength(2), planLength(5) > 1.3 * planLength(2)]).toEqual([
    near(reference.constants.theta_squared_at_end),
    true,
  ]);
});

test('a lift from a negative baseline keeps its sign, and lies within its interval', () => {
  const side = (mean: number) => ({
    ...EMPTY,
    participants: 1000,
    conversions: 1000,
    sum: 1000 * mean,
    squares: 1000 * (mean ** 2 + 4),
  });
  const { lift, liftInterval } = compare([[side(-10), side(-8)]], VALUE) as any;
  expect([lift, liftInterval[0] > 0.15 && liftInterval[0] < lift, liftInterval[1] > lift]).toEqual([
    near(0.2),
    true,
    true,
  ]);
});

test('everybody converting so far does not make a guardrail safe at once', () => {
  const side = (participants: number) => ({ ...EMPTY, participants, conversions: participants });
  const safety = (size: number) => safetyOf(compare([[side(size), side(size)]], RATE, { lift: -0.02 }), RATE, 0.02);
  expect([safety(100), safety(1000)]).toEqual(['undecided', 'safe']);
});

test('a total is in the bucket that ends at the least one-digit number not below it', () => {
  expect([700, 700.01, 1000, 0.3, 1e-9, -15].map((total) => edgeOf(bucketOf(total)))).toEqual([
    700, 800, 1000, 0.3, 1e-6, -20,
  ]);
  fc.assert(
    fc.property(
      fc.double({ min: 1e-6, max: 1e14, noNaN: true }),
      (total) => edgeOf(bucketOf(total)) >= total && edgeOf(bucketOf(total) - 1) < total,
    ),
    { seed: 1, numRuns: 2000 },
  );
});

test('auto is the least cap that 99% of converting clients do not exceed', () => {
  const buckets = (counts: Record<number, number>) => [
    new Map(Object.entries(counts).map(([total, conversions]) => [bucketOf(Number(total)), { ...EMPTY, conversions }])),
  ];
  expect(autoCap(buckets({ 45: 99, 9000: 1 }), 100)).toBe(50);
  expect(autoCap(buckets({ 45: 98, 9000: 1 }), 99)).toBe(9000);
  expect(autoCap(buckets({ 45: 1, 9000: 1 }), 100)).toBe(50);
  expect([autoCap(buckets({ 45: 1 }), 100), autoCap([], 0)]).toEqual([undefined, undefined]);
});
