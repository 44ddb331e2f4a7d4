import { normalQuantile } from './distributions.ts';

export interface Plan {
  baseline: number;
  /** Relative: 0.2 takes a baseline of 5% to 6%. */
  lift: number;
  alpha: number;
  power: number;
}

/** Participants for each alternative, for one two-sided z-test at the end. */
export function sampleSize({ baseline, lift, alpha, power }: Plan): number {
  const target = baseline * (1 + lift);
  const average = (baseline + target) / 2;
  const underNull = normalQuantile(1 - alpha / 2) * Math.sqrt(2 * average * (1 - average));
  const underLift = normalQuantile(power) * Math.sqrt(baseline * (1 - baseline) + target * (1 - target));
  return Math.ceil(((underNull + underLift) / (target - baseline)) ** 2);
}
