import erfinv from '@stdlib/math-base-special-erfinv';
import gammainc from '@stdlib/math-base-special-gammainc';

/** The chance of a χ² at least this large. Accurate far into the tail. */
export function chiSquaredTail(statistic: number, degreesOfFreedom: number): number {
  if (!Number.isFinite(statistic)) return 0;
  return statistic <= 0 ? 1 : gammainc(statistic / 2, degreesOfFreedom / 2, true, true);
}

export function twoSidedP(z: number): number {
  return chiSquaredTail(z * z, 1);
}

export function normalQuantile(probability: number): number {
  return Math.SQRT2 * erfinv(2 * probability - 1);
}
