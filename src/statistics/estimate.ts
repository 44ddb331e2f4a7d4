import { sum } from '../support/collections.ts';
import { adjusterFor } from './cuped.ts';
import { type Metric, meanOf, pool, type Sample, varianceOf, varianceOfMean } from './sample.ts';

export const FEWEST = { participants: 30, conversions: 5 };

/** The control and one other alternative, during one period of constant weights. */
export type Pair = readonly [control: Sample, other: Sample];

/** A difference of means, taken within each period and combined by the periods' shares of participants. */
export interface Estimate {
  control: Sample;
  other: Sample;
  /** Whether it is of numbers, as a rate is once it has been adjusted. */
  isContinuous: boolean;
  baseline: number;
  difference: number;
  pooledMean: number;
  /** Each side's part of the unpooled variance. */
  controlVariance: number;
  otherVariance: number;
  pooledVariance: number;
  /** n₀n₁/(n₀ + n₁), summed over the periods. Precision grows in step with it. */
  weight: number;
}

export function isThin({ participants, conversions }: Sample): boolean {
  return participants < FEWEST.participants || conversions < FEWEST.conversions;
}

/** In a canary period the small side may have no conversions at all, which is no evidence of having no spread. */
function varianceWithin(pair: Pair, side: Sample, metric: Metric): number {
  const own = varianceOfMean(side, metric);
  return isThin(side) ? Math.max(own, varianceOf(pool(pair), metric) / side.participants) : own;
}

export function estimate(periods: readonly Pair[], given: Metric): Estimate | undefined {
  const usable = periods.filter((pair) => pair.every((side) => (given.x === 'ratio' ? side.x : side.participants) > 0));
  if (usable.length === 0) return undefined;
  const [control, other] = [pool(usable.map(([first]) => first)), pool(usable.map(([, second]) => second))];
  const adjust = given.x === 'covariate' ? adjusterFor(pool([control, other]), given) : undefined;
  const pairs = adjust ? usable.map(([first, second]): Pair => [adjust(first), adjust(second)]) : usable;
  const metric = adjust ? { ...given, valued: true } : given;

  const everyone = control.participants + other.participants;
  const combine = (power: number, figure: (pair: Pair) => number): number =>
    sum(pairs.map((pair) => ((pair[0].participants + pair[1].participants) / everyone) ** power * figure(pair)));
  const harmonic = ([first, second]: Pair): number => 1 / first.participants + 1 / second.participants;
  const varianceOfSide = (side: 0 | 1): number =>
    combine(2, (pair) =>
      pairs.length > 1 ? varianceWithin(pair, pair[side], metric) : varianceOfMean(pair[side], metric),
    );
  return {
    control,
    other,
    isContinuous: metric.valued,
    baseline: combine(1, ([first]) => meanOf(first, metric)),
    difference: combine(1, ([first, second]) => meanOf(second, metric) - meanOf(first, metric)),
    pooledMean: combine(1, (pair) => meanOf(pool(pair), metric)),
    controlVariance: varianceOfSide(0),
    otherVariance: varianceOfSide(1),
    pooledVariance: combine(2, (pair) => varianceOf(pool(pair), metric) * harmonic(pair)),
    weight: sum(pairs.map((pair) => 1 / harmonic(pair))),
  };
}

/** By the conversions that each side would expect, so that one which has stopped converting is still compared. */
export function isEnough({ control, other }: Estimate, metric: Metric): boolean {
  // An average is of those who converted, so it needs them in fact.
  if (metric.x === 'ratio') return !isThin(control) && !isThin(other);
  const fewer = Math.min(control.participants, other.participants);
  const expected = (fewer * (control.conversions + other.conversions)) / (control.participants + other.participants);
  return fewer >= FEWEST.participants && expected >= FEWEST.conversions;
}
