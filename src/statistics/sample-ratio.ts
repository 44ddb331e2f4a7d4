import { sum } from '../support/collections.ts';
import { chiSquaredTail, logGamma } from './distributions.ts';

const MISMATCH_RISK = 0.001;
/** How firmly each prior holds to the weights. A loose one finds a gross fault soon, and a firm one a slight fault. */
const PRIOR_STRENGTHS = [10, 1000];
const FEWEST_EXPECTED = 5;

export interface Split {
  weights: readonly number[];
  participants: readonly number[];
}

/** A χ² test of each period's participants against that period's weights. It is not safe to watch. */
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

/** The log of how much likelier the counts are under a Dirichlet prior around the weights than under the weights. */
function logBayesFactor({ weights, participants }: Split, strength: number): number {
  const terms = weights.map((weight, index) => {
    const [count, share] = [participants[index] ?? 0, weight / sum(weights)];
    if (count === 0) return 0;
    if (share === 0) return Number.POSITIVE_INFINITY;
    return logGamma(strength * share + count) - logGamma(strength * share) - count * Math.log(share);
  });
  return sum(terms) + logGamma(strength) - logGamma(strength + sum(participants));
}

/** Lindon and Malek's test (arXiv:2011.03567). However often it is asked, it flags at most 0.1% of healthy splits. */
export function isMismatch(periods: readonly Split[]): boolean {
  const factors = PRIOR_STRENGTHS.map((strength) =>
    Math.exp(sum(periods.map((each) => logBayesFactor(each, strength)))),
  );
  return sum(factors) / factors.length >= 1 / MISMATCH_RISK;
}
