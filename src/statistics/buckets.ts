import { range, sum } from '../support/collections.ts';
import { EMPTY, type Sample } from './sample.ts';

// Clients' totals are counted in buckets that end at the numbers with one significant digit: … 8, 9, 10, 20, 30 …
// A cap is such a number, so it can be applied at any time by arithmetic on the buckets.

export const SMALLEST_CAP = 1e-6;
export const LARGEST_CAP = 9e14;
const EDGES = [0, ...range(21).flatMap((power) => range(9).map((digit) => Number(`${digit + 1}e${power - 6}`)))];
const AUTO_SHARE = 0.99;

/** Numbered from 1 upward by size, and from -1 downward for negative totals. Not for a total of zero. */
export function bucketOf(total: number): number {
  const size = Math.abs(total);
  const nearby = Math.max(1, 9 * (Math.floor(Math.log10(size)) + 6));
  let bucket = Math.min(nearby, EDGES.length - 1);
  while (bucket < EDGES.length - 1 && size > (EDGES[bucket] as number)) bucket++;
  return Math.sign(total) * bucket;
}

/** The end of a bucket that is farther from zero. */
export function edgeOf(bucket: number): number {
  return Math.sign(bucket) * (EDGES[Math.abs(bucket)] as number);
}

/** By bucket, the converting clients whose totals are in it. */
export type Buckets = ReadonlyMap<number, Sample>;

/** Their sums, with each client's total taken as at most `cap`. */
export function cappedSums(buckets: Buckets, cap = Number.POSITIVE_INFINITY): Sample {
  const total = { ...EMPTY };
  for (const [bucket, { conversions, sum, squares, x, xy }] of buckets) {
    const isAbove = edgeOf(bucket) > cap;
    total.sum += isAbove ? conversions * cap : sum;
    total.squares += isAbove ? conversions * cap ** 2 : squares;
    total.xy += isAbove ? x * cap : xy;
  }
  return total;
}

/** The least cap that 99% of `converting` clients do not exceed. Nothing, where so many have no positive total. */
export function autoCap(all: readonly Buckets[], converting: number): number | undefined {
  const counts = new Map<number, number>();
  for (const buckets of all)
    for (const [bucket, { conversions }] of buckets)
      if (bucket > 0) counts.set(bucket, (counts.get(bucket) ?? 0) + conversions);
  let within = converting - sum(counts.values());
  if (within >= AUTO_SHARE * converting) return undefined;
  const ascending = [...counts].sort(([a], [b]) => a - b);
  const [bucket] =
    ascending.find(([, count]) => {
      within += count;
      return within >= AUTO_SHARE * converting - 1e-9;
    }) ?? [];
  return bucket && edgeOf(bucket);
}
