/** What a set of participants did toward one goal. */
export interface Sample {
  participants: number;
  conversions: number;
  /** Of each participant's total value. */
  sum: number;
  squares: number;
}

/** What is being compared. */
export interface Metric {
  /** Each participant's total value, in place of whether they converted. */
  valued: boolean;
  /** 1 where higher is better, and -1 where lower is. */
  direction: 1 | -1;
}

export const EMPTY: Sample = { participants: 0, conversions: 0, sum: 0, squares: 0 };

export function pool(samples: readonly Sample[]): Sample {
  return samples.reduce(
    (total, sample) => ({
      participants: total.participants + sample.participants,
      conversions: total.conversions + sample.conversions,
      sum: total.sum + sample.sum,
      squares: total.squares + sample.squares,
    }),
    EMPTY,
  );
}

export function meanOf({ participants, conversions, sum }: Sample, { valued }: Metric): number {
  return participants > 0 ? (valued ? sum : conversions) / participants : 0;
}

/** Of one participant's outcome. */
export function varianceOf(sample: Sample, metric: Metric): number {
  const mean = meanOf(sample, metric);
  if (!metric.valued) return Math.max(0, mean * (1 - mean));
  return sample.participants > 1 ? Math.max(0, sample.squares - sample.sum * mean) / (sample.participants - 1) : 0;
}

export function varianceOfMean(sample: Sample, metric: Metric): number {
  return sample.participants > 0 ? varianceOf(sample, metric) / sample.participants : 0;
}
