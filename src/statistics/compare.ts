import { sum } from '../support/collections.ts';
import { twoSidedP } from './distributions.ts';
import { type Metric, meanOf, pool, type Sample, varianceOf, varianceOfMean } from './sample.ts';

export const ALPHA = 0.05;
export const FEWEST = { participants: 30, conversions: 5 };

/** The number of participants at which the always-valid interval is tightest. */
const TUNED_FOR = 5000;
const TUNING = (-2 * Math.log(ALPHA) + Math.log(1 - 2 * Math.log(ALPHA))) / TUNED_FOR;

/** The control and one other alternative, during one period of constant weights. */
export type Pair = readonly [control: Sample, other: Sample];

/** A difference of means, taken within each period and combined by the periods' shares of participants. */
export interface Estimate {
  control: Sample;
  other: Sample;
  baseline: number;
  difference: number;
  /** Each side's part of the unpooled variance. */
  controlVariance: number;
  otherVariance: number;
  pooledVariance: number;
}

function isThin({ participants, conversions }: Sample): boolean {
  return participants < FEWEST.participants || conversions < FEWEST.conversions;
}

/** In a canary period the small side may have no conversions at all, which is no evidence of having no spread. */
function varianceWithin(pair: Pair, side: Sample, metric: Metric): number {
  const own = varianceOfMean(side, metric);
  return isThin(side) ? Math.max(own, varianceOf(pool(pair), metric) / side.participants) : own;
}

export function estimate(periods: readonly Pair[], metric: Metric): Estimate | undefined {
  const pairs = periods.filter((pair) => pair.every(({ participants }) => participants > 0));
  if (pairs.length === 0) return undefined;
  const everyone = pool(pairs.flat()).participants;
  const combine = (power: number, figure: (pair: Pair) => number): number =>
    sum(pairs.map((pair) => (pool(pair).participants / everyone) ** power * figure(pair)));
  return {
    control: pool(pairs.map(([control]) => control)),
    other: pool(pairs.map(([, other]) => other)),
    baseline: combine(1, ([control]) => meanOf(control, metric)),
    difference: combine(1, ([control, other]) => meanOf(other, metric) - meanOf(control, metric)),
    controlVariance: combine(2, (pair) => varianceWithin(pair, pair[0], metric)),
    otherVariance: combine(2, (pair) => varianceWithin(pair, pair[1], metric)),
    pooledVariance: combine(
      2,
      (pair) => varianceOf(pool(pair), metric) * (1 / pair[0].participants + 1 / pair[1].participants),
    ),
  };
}

export interface Comparison {
  /** The control's mean, over the periods compared. */
  baseline: number;
  difference: number;
  /** Nothing, where the baseline is zero. */
  lift: number | null;
  interval: [number, number];
  /** Always valid, and not yet corrected for the number of alternatives. */
  p: number;
  /** The same, with the larger of the pooled and the unpooled variance. A winner must pass this one. */
  cautiousP: number;
  fixedHorizon: { z: number; p: number };
}

/** An asymptotic confidence sequence (Waudby-Smith et al., arXiv:2103.06476), which stays valid under peeking. */
export function compare(periods: readonly Pair[], metric: Metric): Comparison | undefined {
  const found = estimate(periods, metric);
  if (!found) return undefined;
  const { control, other, baseline, difference, pooledVariance } = found;
  if (isThin(control) || isThin(other)) return undefined;

  const unpooledVariance = found.controlVariance + found.otherVariance;
  // A small arm that has by chance seen few conversions, or no large value, understates its own spread.
  const cautiousVariance = Math.max(unpooledVariance, pooledVariance);
  const variance = metric.valued ? cautiousVariance : unpooledVariance;
  // The floor keeps rounding in stored sums from passing for a difference where there is no spread at all.
  const zFor = (squared: number): number =>
    difference / Math.max(Math.sqrt(squared), 1e-9 * Math.abs(baseline), 1e-100);
  const u = (control.participants + other.participants) * TUNING;
  const halfWidth = Math.sqrt(variance * ((2 * (u + 1)) / u) * Math.log(Math.sqrt(u + 1) / ALPHA));
  const alwaysValidP = (z: number): number => Math.min(1, Math.sqrt(u + 1) * Math.exp((-(z ** 2) * u) / (2 * (u + 1))));
  const fixedZ = zFor(metric.valued ? variance : pooledVariance);
  return {
    baseline,
    difference,
    lift: baseline === 0 ? null : difference / Math.abs(baseline),
    interval: [difference - halfWidth, difference + halfWidth],
    p: alwaysValidP(zFor(variance)),
    cautiousP: alwaysValidP(zFor(cautiousVariance)),
    fixedHorizon: { z: fixedZ, p: twoSidedP(fixedZ) },
  };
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
