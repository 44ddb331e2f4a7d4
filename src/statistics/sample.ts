/** What a set of participants did toward one goal. */
export interface Sample {
  participants: number;
  conversions: number;
  /** Of y, each participant's total value; for a rate, y is 1 or 0. */
  sum: number;
  squares: number;
  /** Σx, Σx² and Σxy of a second number for each participant: what adjusts y, or what an average divides by. */
  x: number;
  xx: number;
  xy: number;
}

/** What is being compared. */
export interface Metric {
  /** Each participant's total value, in place of whether they converted. */
  valued: boolean;
  /** 1 where higher is better, and -1 where lower is. */
  direction: 1 | -1;
  /** `ratio` compares Σy/Σx. `covariate` takes out of y what x, which was known at entry, predicts. */
  x?: 'ratio' | 'covariate' | undefined;
}

export const EMPTY: Sample = { participants: 0, conversions: 0, sum: 0, squares: 0, x: 0, xx: 0, xy: 0 };

export function pool(samples: readonly Sample[]): Sample {
  const total = { ...EMPTY };
  for (const sample of samples) {
    total.participants += sample.participants;
    total.conversions += sample.conversions;
    total.sum += sample.sum;
    total.squares += sample.squares;
    total.x += sample.x;
    total.xx += sample.xx;
    total.xy += sample.xy;
  }
  return total;
}

export function meanOf({ participants, conversions, sum, x }: Sample, metric: Metric): number {
  const divisor = metric.x === 'ratio' ? x : participants;
  return divisor > 0 ? (metric.valued ? sum : conversions) / divisor : 0;
}

/** Of one participant's outcome. For a ratio, by the delta method. */
export function varianceOf(sample: Sample, metric: Metric): number {
  const { participants, sum, squares, x, xx, xy } = sample;
  const mean = meanOf(sample, metric);
  if (!metric.valued) return Math.max(0, mean * (1 - mean));
  if (participants < 2) return 0;
  if (metric.x !== 'ratio') return Math.max(0, squares - sum * mean) / (participants - 1);
  return x > 0
    ? Math.max(0, squares - 2 * mean * xy + mean ** 2 * xx) / ((participants - 1) * (x / participants) ** 2)
    : 0;
}

export function varianceOfMean(sample: Sample, metric: Metric): number {
  return sample.participants > 0 ? varianceOf(sample, metric) / sample.participants : 0;
}
