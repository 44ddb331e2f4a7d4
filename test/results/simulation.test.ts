import { expect, test } from 'vitest';
import { lostConversions, POLICIES } from '../../bench/bandits.ts';
import { runTrial } from '../../bench/simulation.ts';
import { FIVE, fixedSize, NULL_TRIALS, PLANNED_LIFT, trialOf } from '../../bench/trials.ts';
import { untilGuardrailIs, untilMiss, untilSignificant, untilVerdict, untilWinner } from '../../bench/watchers.ts';
import { isMismatch, sampleRatioP } from '../../src/statistics/sample-ratio.ts';
import { range, sum } from '../../src/support/collections.ts';
import { seededRandom } from '../../src/support/random.ts';
import { byStrength, SCALED } from '../support/strength.ts';

// `npm run simulate`, with fewer runs, and with the lift planned larger where that makes a run shorter.

const shareOf = (results: unknown[]) => results.filter((each) => each !== undefined).length / results.length;
/** Allows the target two standard errors. */
const expectRare = (results: unknown[]) =>
  expect(shareOf(results)).toBeLessThanOrEqual(0.05 + 2 * Math.sqrt((0.05 * 0.95) / results.length));
const SHORT = { rate: 0.1, planned: 0.3 };

test.each(Object.entries(NULL_TRIALS))('constant peeking names few false winners: %s', SCALED, (_, trial) => {
  const sized = {
    ...trial,
    phases: trial.phases.map((phase) => ({ ...phase, looks: Math.min(phase.looks, byStrength(40, 150)) })),
  };
  for (const plan of [trial.planned ?? PLANNED_LIFT, undefined])
    expectRare(runTrial(sized, untilWinner(plan), byStrength(60, 200), 1));
});

test('a z-test at every look names many', () => {
  expect(shareOf(runTrial(trialOf(SHORT), untilSignificant, 100, 1))).toBeGreaterThan(0.25);
});

test.each([
  [0, 0.95, [1, 1]],
  [0.1, 0.9, [1, 1]],
  [0.2, 0.4, [1, 1]],
  [0.1, 1.5, FIVE],
])('a plan for 0.1 with a true lift of %s ends within %s of the fixed horizon', (lift, size, weights) => {
  const shape = { rate: 0.3, lift, weights };
  const verdicts = runTrial(trialOf(shape), untilVerdict(PLANNED_LIFT), 1000, 1);
  expect(sum(verdicts.map((each) => each?.clients ?? Number.NaN)) / 1000 / fixedSize(shape)).toBeLessThan(size);
  if (lift > 0)
    expect(verdicts.filter((each) => each?.winner === weights.length - 1).length).toBeGreaterThanOrEqual(800);
});

test.each([0, 0.2, 0.5, 1])('the interval seldom misses a true lift of %s', (lift) => {
  for (const plan of [0.3, undefined]) expectRare(runTrial(trialOf({ ...SHORT, lift }), untilMiss(lift, plan), 100, 1));
});

test('a guardrail is seldom wrong either way, and finds a real harm', () => {
  expectRare(runTrial(trialOf(SHORT), untilGuardrailIs('harmed', 0.3), 150, 1));
  expectRare(runTrial(trialOf({ ...SHORT, lift: -0.3 }), untilGuardrailIs('safe', 0.3), 150, 1));
  expect(shareOf(runTrial(trialOf({ ...SHORT, lift: -0.3 }), untilGuardrailIs('harmed', 0.3), 50, 1))).toBeGreaterThan(
    0.9,
  );
});

test('a healthy split that is looked at 200 times is hardly ever a mismatch, and a broken one soon is', () => {
  const random = seededRandom(1);
  const flagged = (share: number, runs: number, judge: (splits: any) => boolean) =>
    range(runs).filter(() => {
      let second = 0;
      return range(200).some((look) => {
        for (let client = 0; client < 25; client++) if (random() < share) second++;
        return judge([{ weights: [1, 1], participants: [25 * (look + 1) - second, second] }]);
      });
    }).length / runs;
  expect(flagged(0.5, 1000, isMismatch)).toBeLessThanOrEqual(0.005);
  expect(flagged(0.5, 1000, (splits) => sampleRatioP(splits) < 0.001)).toBeGreaterThan(0.01);
  expect(flagged(0.45, 50, isMismatch)).toBeGreaterThan(0.95);
});

test('each bandit loses less than an even split', () => {
  const [even, ...bandits] = Object.values(POLICIES).map((policy) =>
    lostConversions(policy, [0.04, 0.08], 5000, 10, 1),
  );
  for (const lost of bandits) expect(lost).toBeLessThan(0.6 * even);
});
