import { z } from 'zod';
import type { Experiment } from '../experiments/experiment.ts';
import type { Counter } from '../ledger/counters.ts';
import { autoCap, type Buckets, cappedSums, edgeOf } from '../statistics/buckets.ts';
import { pool } from '../statistics/sample.ts';
import { at, sum } from '../support/collections.ts';
import { formatShare, formatValue } from './format.ts';
import type { Inference } from './inference.ts';
import { bucketsOf } from './samples.ts';

export const histogramSchema = z
  .array(z.object({ from: z.number(), to: z.number(), clients: z.array(z.number()).describe('By alternative.') }))
  .describe('Compared clients by their total value, for a goal with values. A total of zero is left out.');

/** An outlier is this many times the others' average, and this much of its alternative's value. */
const OUTLIER = { times: 10, share: 0.1, amongAtLeast: 10 };

/** By alternative. */
export function bucketsByAlternative(
  { alternatives, goals }: Experiment,
  compared: Counter[],
  goal: string,
): Buckets[] {
  return alternatives.map((_, index) =>
    bucketsOf(
      compared.filter(({ alternative }) => alternative === index),
      goals.knownCode(goal),
    ),
  );
}

export function histogramOf(all: Buckets[]): z.infer<typeof histogramSchema> {
  return [...new Set(all.flatMap((buckets) => [...buckets.keys()]))]
    .sort((a, b) => a - b)
    .map((bucket) => ({
      from: edgeOf(bucket > 0 ? bucket - 1 : bucket),
      to: edgeOf(bucket > 0 ? bucket : bucket + 1),
      clients: all.map((buckets) => buckets.get(bucket)?.conversions ?? 0),
    }));
}

/** Warns where the largest totals, as they are compared, outweigh many ordinary ones. */
export function outlierWarning(
  experiment: Experiment,
  all: Buckets[],
  { goal, periods, cap }: Inference,
): string | undefined {
  const top = Math.max(0, ...all.flatMap((buckets) => [...buckets.keys()]));
  const index = all.findIndex((buckets) => buckets.has(top));
  const largest = all[index]?.get(top);
  if (!largest) return undefined;
  const weight = cappedSums(new Map([[top, largest]]), cap).sum;
  const everyone = pool(periods.flat());
  const others = everyone.conversions - sum(all.map((buckets) => buckets.get(top)?.conversions ?? 0));
  const rest = all.map((buckets) => new Map([...buckets].filter(([bucket]) => bucket !== top && bucket > 0)));
  const restSums = rest.map((buckets) => cappedSums(buckets, cap).sum);
  const share = weight / (weight + at(restSums, index));
  const isOutlier = weight / largest.conversions >= (OUTLIER.times * sum(restSums)) / others && share >= OUTLIER.share;
  const suggested = autoCap(rest, others);
  if (!isOutlier || others < OUTLIER.amongAtLeast || largest.conversions > others / OUTLIER.amongAtLeast || !suggested)
    return undefined;

  const format = experiment.goals.goal(goal);
  const who = largest.conversions === 1 ? 'One outlier' : `${largest.conversions} outliers`;
  return `${who} of ${formatValue(largest.sum / largest.conversions, format)} ${largest.conversions === 1 ? 'makes' : 'make'} up ${formatShare(share)} of the value of “${experiment.nameOf(index)}”, and can sway the comparison. Give the goal a ${cap === undefined ? '' : 'lower '}cap, such as ${suggested}.`;
}
