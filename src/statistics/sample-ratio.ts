import { sum } from '../support/collections.ts';
import { chiSquaredTail } from './distributions.ts';

export const MISMATCH_P = 0.001;
const FEWEST_EXPECTED = 5;

export interface Split {
  weights: readonly number[];
  participants: readonly number[];
}

/** A χ² test of each period's participants against that period's weights. */
export function sampleRatioP(periods: readonly Split[]): number {
  let statistic = 0;
  let degreesOfFreedom = 0;
  for (const { weights, participants } of periods) {
    if (participants.some((count, index) => count > 0 && !weights[index])) return 0;
    const cells = weights
      .map((weight, index) => ({
        found: participants[index] ?? 0,
        expected: (sum(participants) * weight) / sum(weights),
      }))
      .filter(({ expected }) => expected > 0);
    const pearson = sum(cells.map(({ found, expected }) => (found - expected) ** 2 / expected));
    const likelihoodRatio =
      2 * sum(cells.map(({ found, expected }) => (found > 0 ? found * Math.log(found / expected) : 0)));
    // At 999:1, Pearson's statistic raises the alarm for the first participant in the small arm.
    statistic += cells.some(({ expected }) => expected < FEWEST_EXPECTED)
      ? Math.min(pearson, likelihoodRatio)
      : pearson;
    degreesOfFreedom += Math.max(0, cells.length - 1);
  }
  return degreesOfFreedom > 0 ? chiSquaredTail(statistic, degreesOfFreedom) : 1;
}
