import { sum } from '../support/collections.ts';
import { chiSquaredTail } from './distributions.ts';

export const MISMATCH_P = 0.001;

export interface Split {
  weights: readonly number[];
  participants: readonly number[];
}

/** A χ² test of each period's participants against that period's weights. */
export function sampleRatioP(periods: readonly Split[]): number {
  let statistic = 0;
  let degreesOfFreedom = 0;
  for (const { weights, participants } of periods) {
    const total = sum(participants);
    const expected = weights.map((weight) => (total * weight) / sum(weights));
    if (participants.some((count, index) => count > 0 && !weights[index])) return 0;
    // At 99:1, a first participant in the small arm would otherwise raise the alarm.
    if (total < 30 && expected.some((count, index) => weights[index] && count < 5)) continue;
    statistic += sum(
      expected.map((count, index) => (count > 0 ? ((participants[index] ?? 0) - count) ** 2 / count : 0)),
    );
    degreesOfFreedom += expected.filter((count) => count > 0).length - 1;
  }
  return degreesOfFreedom > 0 ? chiSquaredTail(statistic, degreesOfFreedom) : 1;
}
