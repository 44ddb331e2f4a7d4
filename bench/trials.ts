import { ALPHA } from '../src/statistics/boundaries.ts';
import { sampleSize } from '../src/statistics/sample-size.ts';
import { sum } from '../src/support/collections.ts';
import type { Trial } from './simulation.ts';

const RATE = 0.05;
export const PLANNED_LIFT = 0.1;
const SIGMA = 1.5;

interface Shape extends Pick<Trial, 'sigma' | 'isCapped' | 'returning'> {
  weights?: number[];
  rate?: number;
  /** The true lift of the last alternative. */
  lift?: number;
  planned?: number;
}

/** Everybody that a fixed-horizon test of the planned lift would take, at these weights. */
export function fixedSize({ weights = [1, 1], rate = RATE, sigma, planned = PLANNED_LIFT }: Shape): number {
  const values = sigma && { baseline: rate, deviation: Math.sqrt(rate * Math.exp(sigma ** 2) - rate ** 2) };
  const each = sampleSize({ baseline: rate, ...values, lift: planned, alpha: ALPHA, power: 0.8 });
  const [first = 1, second = 1] = weights;
  return (each / 2) * sum(weights) * (1 / first + 1 / second);
}

/** A look at every 1% of the fixed-horizon size, up to four times that. */
export function trialOf(shape: Shape = {}): Trial {
  const { weights = [1, 1], rate = RATE, lift = 0 } = shape;
  const rates = weights.map((_, index) => rate * (index === weights.length - 1 ? 1 + lift : 1));
  return { ...shape, phases: [{ weights, rates, looks: 400 }], clientsPerLook: Math.round(fixedSize(shape) / 100) };
}

export const FIVE = [1, 1, 1, 1, 1];
/** Revenue spreads so widely that a plan for 10% would take over half a million clients. */
const REVENUE = { sigma: SIGMA, planned: 0.3 };

/** Every alternative is the same in each of these, so any winner is false. */
export const NULL_TRIALS: Record<string, Trial & Pick<Shape, 'planned'>> = {
  '2 alternatives': trialOf(),
  '5 alternatives': trialOf({ weights: FIVE }),
  'Weights 90 and 10': trialOf({ weights: [90, 10] }),
  'Weights 90 and 10, at a rate of 90%': trialOf({ weights: [90, 10], rate: 0.9, planned: 0.05 }),
  'A ramp from 90:10 to 50:50, as the rate doubles': {
    ...trialOf(),
    phases: [
      { weights: [90, 10], rates: [RATE, RATE], looks: 30 },
      { weights: [1, 1], rates: [2 * RATE, 2 * RATE], looks: 370 },
    ],
  },
  'Skewed revenue': trialOf(REVENUE),
  'Skewed revenue, weights 90 and 10': trialOf({ ...REVENUE, weights: [90, 10] }),
  'Skewed revenue, `cap: auto`': trialOf({ ...REVENUE, isCapped: true }),
  'Skewed revenue, CUPED': trialOf({ ...REVENUE, returning: 0.1 }),
  'A rate, CUPED': trialOf({ planned: 0.2, returning: 0.1 }),
};
