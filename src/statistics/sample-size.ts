import { range, sum } from '../support/collections.ts';
import { heightFor, planLength } from './boundaries.ts';
import { normalCdf, normalQuantile } from './distributions.ts';

export interface Sizing {
  /** The control's rate, or with `deviation` its mean value. */
  baseline: number;
  /** Relative: 0.2 takes a baseline of 5% to 6%. */
  lift: number;
  /** The standard deviation of one participant's value. */
  deviation?: number | undefined;
}

const STEPS = 200;

function varianceAt(mean: number, { deviation }: Sizing): number {
  return deviation === undefined ? mean * (1 - mean) : deviation ** 2;
}

/** Participants for each alternative, for one two-sided z-test at the end. */
export function sampleSize(sizing: Sizing & { alpha: number; power: number }): number {
  const { baseline, lift, alpha, power } = sizing;
  const target = baseline * (1 + lift);
  const underNull = normalQuantile(1 - alpha / 2) * Math.sqrt(2 * varianceAt((baseline + target) / 2, sizing));
  const underLift = normalQuantile(power) * Math.sqrt(varianceAt(baseline, sizing) + varianceAt(target, sizing));
  return Math.ceil(((underNull + underLift) / (target - baseline)) ** 2);
}

/** The participants of both sides at a plan's end, where `share` of them have the alternative. */
export function plannedParticipants(sizing: Sizing, share: number, alternatives = 2): number {
  const { baseline, lift } = sizing;
  const variance = varianceAt(baseline * (1 + share * lift), sizing);
  return (planLength(alternatives) * variance) / (share * (1 - share) * (lift * baseline) ** 2);
}

/** For each of equal alternatives: the plan's end, and the mean time to a verdict if the lift is as planned. */
export function plannedSize(sizing: Sizing, alternatives: number): { typical: number; at_most: number } {
  const height = heightFor(alternatives);
  // At the planned lift, the log likelihood ratio is a Brownian motion in t = θ² with a drift of one half.
  const stillGoing = (t: number): number =>
    normalCdf((height - t / 2) / Math.sqrt(t)) - Math.exp(height) * normalCdf((-height - t / 2) / Math.sqrt(t));
  const used = sum(range(STEPS).map((step) => stillGoing(((step + 0.5) / STEPS) * planLength(alternatives)))) / STEPS;
  const atMost = plannedParticipants(sizing, 0.5, alternatives) / 2;
  return { typical: Math.ceil(used * atMost), at_most: Math.ceil(atMost) };
}
