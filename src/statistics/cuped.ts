import type { Metric, Sample } from './sample.ts';

/** Below this share of Σx², the spread of x is rounding. */
const NO_SPREAD = 1e-6;

/**
 * CUPED (Deng et al., 2013): gives the function that takes out of a sample what x predicts of y. The slope and the
 * centre come from `both` sides together, so the difference stays unbiased. Nothing, where x is the same for all.
 */
export function adjusterFor(both: Sample, { valued }: Metric): ((sample: Sample) => Sample) | undefined {
  const centre = both.x / both.participants;
  const spread = both.xx - both.x * centre;
  if (!(spread > NO_SPREAD * both.xx)) return undefined;
  const slope = (both.xy - centre * (valued ? both.sum : both.conversions)) / spread;
  return (sample) => {
    const { participants, conversions, x, xx, xy } = sample;
    const [sum, squares] = valued ? [sample.sum, sample.squares] : [conversions, conversions];
    return {
      ...sample,
      sum: sum - slope * (x - participants * centre),
      squares:
        squares - 2 * slope * (xy - centre * sum) + slope ** 2 * (xx - 2 * centre * x + participants * centre ** 2),
    };
  };
}
