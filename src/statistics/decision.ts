import { range } from '../support/collections.ts';
import type { Comparisons } from './analysis.ts';
import { ALPHA, planLength } from './boundaries.ts';
import type { Comparison } from './compare.ts';
import type { Metric } from './sample.ts';

export const OUTCOMES = ['better', 'worse', 'not-worth-it', 'undecided'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export const SAFETIES = ['harmed', 'safe', 'undecided'] as const;
export type Safety = (typeof SAFETIES)[number];

/** `smallestLift` is the plan's, without a sign. */
export function outcomeOf(comparison: Comparison | undefined, { direction }: Metric, smallestLift?: number): Outcome {
  if (!comparison) return 'undecided';
  const { cautiousP, difference, liftInterval } = comparison;
  if (cautiousP < ALPHA) return direction * difference > 0 ? 'better' : 'worse';
  const fallsShort = smallestLift !== undefined && liftInterval?.every((end) => direction * end < smallestLift);
  return fallsShort ? 'not-worth-it' : 'undecided';
}

/** `comparison` is planned for a worsening by `margin`, and is not corrected: a missed harm is the worse mistake. */
export function safetyOf(comparison: Comparison | undefined, metric: Metric, margin: number): Safety {
  const outcome = outcomeOf(comparison, metric);
  if (outcome === 'worse') return 'harmed';
  const isClear = comparison?.liftInterval?.every((end) => metric.direction * end > -margin);
  return isClear || outcome === 'better' ? 'safe' : 'undecided';
}

/** How one goal stands. Lists are by alternative, with the control first. */
export interface Standing {
  comparisons: Comparisons;
  metric: Metric;
  smallestLift: number | undefined;
  /** What new clients get. An alternative with no share will never gather more evidence. */
  shares: readonly number[];
  off: readonly boolean[];
  /** Whether it has harmed a guardrail. */
  harmed: readonly boolean[];
}

export interface Decision {
  state: 'not-enough-data' | 'winner' | 'harmful' | 'not-worth-it' | 'inconclusive' | 'no-difference-yet';
  winner?: number;
  outcomes: Outcome[];
  /** The alternatives that the plan is still waiting for. */
  awaited: number[];
  /** The slowest of those comparisons; with none left, the slowest of all. The plan ends at 1. */
  progress: number;
}

export function progressOf(comparison: Comparison | undefined, alternatives: number): number {
  return (comparison?.theta ?? 0) ** 2 / planLength(alternatives);
}

export function decide({ comparisons, metric, smallestLift, shares, off, harmed }: Standing): Decision {
  const outcomes = comparisons.map((each) => outcomeOf(each, metric, smallestLift));
  const all = range(comparisons.length).slice(1);
  const live = all.filter((index) => !off[index]);
  const awaited = live.filter((index) => outcomes[index] === 'undecided' && (shares[index] ?? 0) > 0);
  const slowest = awaited.length > 0 ? awaited : all.filter((index) => comparisons[index]);
  const progresses = slowest.map((index) => progressOf(comparisons[index], comparisons.length));
  const progress = progresses.length > 0 ? Math.min(...progresses) : 0;
  const say = (state: Decision['state'], winner?: number): Decision => ({ state, winner, outcomes, awaited, progress });
  if (!comparisons.some(Boolean)) return say('not-enough-data');

  const gainOf = (index: number): number => metric.direction * (comparisons[index]?.difference ?? 0);
  const better = live.filter((index) => outcomes[index] === 'better').sort((a, b) => gainOf(b) - gainOf(a));
  const best = better.find((index) => !harmed[index]);
  if (best !== undefined) return say('winner', best);
  // Once all are switched off, the verdict is about how they stood.
  const field = live.length > 0 ? live : all;
  if (field.every((index) => outcomes[index] === 'worse')) return say('winner', 0);
  if (better.length > 0 || (live.length === 0 && all.some((index) => harmed[index]))) return say('harmful');
  if (smallestLift === undefined) return say('no-difference-yet');
  if (field.every((index) => outcomes[index] === 'worse' || outcomes[index] === 'not-worth-it'))
    return say('not-worth-it');
  // Giving the control all the traffic for a while is a pause, and must not end the test.
  const isOnHold = live.length > 0 && live.every((index) => !shares[index]);
  return say(progress >= 1 || (awaited.length === 0 && !isOnHold) ? 'inconclusive' : 'no-difference-yet');
}
