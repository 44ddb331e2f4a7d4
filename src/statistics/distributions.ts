import jStat from 'jstat';

/** The chance of a χ² at least this large. One below about 10⁻¹⁵ comes out as 0. */
export function chiSquaredTail(statistic: number, degreesOfFreedom: number): number {
  if (statistic <= 0) return 1;
  return Number.isFinite(statistic) ? Math.max(0, 1 - jStat.chisquare.cdf(statistic, degreesOfFreedom)) : 0;
}

export function twoSidedP(z: number): number {
  return z === 0 ? 1 : Math.min(1, jStat.erfc(Math.abs(z) / Math.SQRT2));
}

export function normalQuantile(probability: number): number {
  return jStat.normal.inv(probability, 0, 1);
}

export function normalCdf(z: number): number {
  return jStat.erfc(-z / Math.SQRT2) / 2;
}

export function logGamma(x: number): number {
  return jStat.gammaln(x);
}
