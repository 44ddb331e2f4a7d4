import { againstControl, compareAll } from '../src/statistics/analysis.ts';
import { ALPHA } from '../src/statistics/boundaries.ts';
import { type Decision, decide, type Safety, safetyOf } from '../src/statistics/decision.ts';
import { pool } from '../src/statistics/sample.ts';
import { at } from '../src/support/collections.ts';
import type { Look } from './simulation.ts';

// People who look at a simulated experiment all the time, and stop at the first thing that they were waiting for.

function decisionAt({ periods, metric, weights }: Look, smallestLift: number | undefined): Decision {
  const none = weights.map(() => false);
  const comparisons = compareAll(periods, weights.length, metric, { lift: smallestLift });
  return decide({ comparisons, metric, smallestLift, shares: weights, off: none, harmed: none });
}

export function untilVerdict(smallestLift: number): (look: Look) => (Decision & { clients: number }) | undefined {
  return (look) => {
    const decision = decisionAt(look, smallestLift);
    const isOpen = decision.state === 'no-difference-yet' || decision.state === 'not-enough-data';
    return isOpen ? undefined : { ...decision, clients: look.clients };
  };
}

/** Takes no other verdict for an answer. */
export function untilWinner(smallestLift?: number): (look: Look) => number | undefined {
  return (look) => decisionAt(look, smallestLift).winner;
}

/** What older tools show: the fixed-horizon test on the raw totals, with no correction. */
export function untilSignificant({ periods, metric, weights }: Look): true | undefined {
  const totals = weights.map((_, arm) => pool(periods.map((samples) => at(samples, arm))));
  return (
    againstControl([totals], weights.length, metric).some((each) => each && each.fixedHorizon.p < ALPHA) || undefined
  );
}

export function untilMiss(truth: number, smallestLift?: number): (look: Look) => true | undefined {
  return ({ periods, metric }) => {
    const [low = truth, high = truth] =
      againstControl(periods, 2, metric, { lift: smallestLift })[1]?.liftInterval ?? [];
    return truth < low || truth > high || undefined;
  };
}

export function untilGuardrailIs(safety: Safety, margin: number): (look: Look) => true | undefined {
  return ({ periods, metric }) =>
    safetyOf(againstControl(periods, 2, metric, { lift: -margin })[1], metric, margin) === safety || undefined;
}
