import { sum } from '../support/collections.ts';
import { ALPHA, openBoundary, plannedBoundary } from './boundaries.ts';
import { twoSidedP } from './distributions.ts';
import { type Estimate, estimate, isEnough, isThin, type Pair } from './estimate.ts';
import { type Metric, pool } from './sample.ts';

export type Interval = [low: number, high: number];

/** How to compare. */
export interface Test {
  /** The relative change that the test is planned for, with its sign. */
  lift?: number | undefined;
  alpha?: number;
}

export interface Comparison {
  /** The control's mean, over the periods compared. */
  baseline: number;
  difference: number;
  /** Nothing, where the baseline is zero. */
  lift: number | null;
  interval: Interval;
  /** Nothing while it is unbounded, or a side has no conversions. */
  liftInterval: Interval | null;
  /** Always valid, and not yet corrected for the number of alternatives. */
  p: number;
  /** The same, with the larger of the pooled and the unpooled variance. Outcomes go by this one. */
  cautiousP: number;
  /** The planned difference in standard errors; 0 without a plan. */
  theta: number;
  weight: Estimate['weight'];
  fixedHorizon: { z: number; p: number };
}

/** Fieller's interval of the lift. Dividing the difference's interval by the baseline would ignore the baseline's error. */
export function fieller(found: Estimate, variance: number, k: number): Interval | null {
  const { baseline: m0, difference, controlVariance, otherVariance } = found;
  const m1 = m0 + difference;
  const controlShare = controlVariance + otherVariance > 0 ? controlVariance / (controlVariance + otherVariance) : 0.5;
  const [v0, v1] = [variance * controlShare, variance * (1 - controlShare)];
  const a = m0 ** 2 - k ** 2 * v0;
  if (!(a > 0)) return null;
  const reach = k * Math.sqrt(m1 ** 2 * v0 + a * v1);
  const [low, high] = [(m0 * m1 - reach) / a - 1, (m0 * m1 + reach) / a - 1];
  // A lift is the difference over the baseline's size, so that a rise from a loss is positive too.
  return m0 > 0 ? [low, high] : [-high, -low];
}

/** Judges an estimate, whether or not it rests on enough participants. */
export function judge(found: Estimate, metric: Metric, { lift, alpha = ALPHA }: Test = {}): Comparison {
  const { control, other, baseline, difference, pooledMean, weight } = found;
  const participants = control.participants + other.participants;
  // The floor keeps rounding in stored sums from passing for a difference where there is no spread at all.
  const floor = Math.max(1e-9 * Math.abs(baseline), 1e-100) ** 2;
  // Where nearly all have converted so far, a plan must not take it that none can fail to.
  const planFloor = lift !== undefined && !metric.valued && pooledMean > 0.5 ? 2 / participants / weight : 0;
  const pooled = Math.max(found.pooledVariance, floor, planFloor);
  const unpooled = Math.max(found.controlVariance + found.otherVariance, floor);
  // A small side that has by chance seen few conversions, or no large value, understates its own spread.
  const cautious = Math.max(unpooled, pooled);

  const planned = lift === undefined ? 0 : (lift * pooledMean) / (1 + (lift * other.participants) / participants);
  const theta = Math.abs(planned) / Math.sqrt(pooled);
  const { reach, p } = theta > 0 ? plannedBoundary(theta, alpha) : openBoundary(participants, alpha);
  const variance = theta > 0 || found.isContinuous || isThin(control) || isThin(other) ? cautious : unpooled;
  const fixedZ = difference / Math.sqrt(found.isContinuous ? cautious : pooled);
  const lifts = control.conversions > 0 && other.conversions > 0 ? fieller(found, cautious, reach(1)) : null;
  return {
    baseline,
    difference,
    lift: baseline === 0 ? null : difference / Math.abs(baseline),
    interval: [difference - reach(variance), difference + reach(variance)],
    // A rate cannot fall by more than all of it.
    liftInterval: lifts && !metric.valued ? [Math.max(-1, lifts[0]), lifts[1]] : lifts,
    p: p(difference / Math.sqrt(variance)),
    cautiousP: p(difference / Math.sqrt(cautious)),
    theta,
    weight,
    fixedHorizon: { z: fixedZ, p: twoSidedP(fixedZ) },
  };
}

/** Nothing, where data is short. */
export function compare(periods: readonly Pair[], metric: Metric, test?: Test): Comparison | undefined {
  const found = estimate(periods, metric);
  return found && isEnough(found, metric) ? judge(found, metric, test) : undefined;
}

/** Holm's step-down correction, in the order given. */
export function holm(pValues: readonly number[]): number[] {
  const corrected = [...pValues];
  let floor = 0;
  const ranked = [...pValues.entries()].sort(([, a], [, b]) => a - b);
  ranked.forEach(([index, p], rank) => {
    floor = Math.max(floor, Math.min(1, p * (pValues.length - rank)));
    corrected[index] = floor;
  });
  return corrected;
}

/** The likelihood-ratio statistic of a 2×2 table, which Sixpack reports. */
export function gStatistic(pair: Pair): number {
  const both = pool(pair);
  const rate = both.conversions / both.participants;
  const term = (observed: number, expected: number): number =>
    observed > 0 ? observed * Math.log(observed / expected) : 0;
  const terms = pair.map(
    ({ participants, conversions }) =>
      term(conversions, participants * rate) + term(participants - conversions, participants * (1 - rate)),
  );
  return Math.max(0, 2 * sum(terms));
}
