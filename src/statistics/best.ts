import { at, range, sum } from '../support/collections.ts';
import { type Metric, meanOf, type Sample, varianceOfMean } from './sample.ts';

const SPREADS = 10;
const STEPS = 240;

/** What is believed about one alternative's true mean. */
interface Belief {
  low: number;
  high: number;
  /** Up to a constant, and about zero at the peak, so that huge counts do not overflow. */
  logDensity(x: number): number;
}

function betaBelief({ participants, conversions }: Sample): Belief {
  const failures = participants - conversions;
  const mean = (conversions + 1) / (participants + 2);
  const spread = Math.sqrt((mean * (1 - mean)) / (participants + 3));
  return {
    low: Math.max(0, mean - SPREADS * spread),
    high: Math.min(1, mean + SPREADS * spread),
    logDensity: (x) => conversions * Math.log(x / mean) + failures * Math.log((1 - x) / (1 - mean)),
  };
}

export interface Normal {
  mean: number;
  variance: number;
}

function normalBeliefs(normals: Normal[]): Belief[] {
  const scale = Math.max(...normals.map(({ mean, variance }) => Math.max(Math.abs(mean), Math.sqrt(variance)))) || 1;
  return normals.map(({ mean, variance }) => {
    const spread = Math.max(Math.sqrt(variance), 1e-9 * scale);
    return {
      low: mean - SPREADS * spread,
      high: mean + SPREADS * spread,
      logDensity: (x) => -(((x - mean) / spread) ** 2) / 2,
    };
  });
}

/** Integrates on one grid, which is fine wherever any belief has mass. No sampling, so the result never varies. */
function integrate(beliefs: Belief[], direction: number): number[] {
  const steps = range(STEPS + 1);
  const edges = Float64Array.from(
    new Set(beliefs.flatMap(({ low, high }) => steps.map((step) => low + ((high - low) * step) / STEPS))),
  ).sort();
  const masses = beliefs.map(({ low, high, logDensity }) => {
    const cells = edges.subarray(1).map((right, index) => {
      const left = edges[index] as number;
      const middle = (left + right) / 2;
      return middle > low && middle < high ? (right - left) * Math.exp(logDensity(middle)) : 0;
    });
    const total = sum(cells);
    return (direction > 0 ? cells : cells.reverse()).map((mass) => mass / total);
  });

  const below = beliefs.map(() => 0);
  const best = beliefs.map(() => 0);
  for (let cell = 0; cell < edges.length - 1; cell++) {
    const reached = masses.map((mass, arm) => at(below, arm) + at(mass, cell) / 2);
    const allBelow = reached.reduce((product, chance) => product * chance, 1);
    masses.forEach((mass, arm) => {
      if (allBelow > 0) best[arm] = at(best, arm) + (at(mass, cell) * allBelow) / at(reached, arm);
      below[arm] = at(below, arm) + at(mass, cell);
    });
  }
  const total = sum(best);
  return best.map((chance) => chance / total);
}

export function probabilityBestOfNormals(normals: Normal[], { direction }: Metric): number[] {
  return integrate(normalBeliefs(normals), direction);
}

/** Each sample's chance of having the best true mean: Beta(1, 1) priors for rates, a normal posterior for values. */
export function probabilityBest(samples: Sample[], metric: Metric): number[] {
  if (!metric.valued) return integrate(samples.map(betaBelief), metric.direction);
  const normals = samples.map((sample) => ({ mean: meanOf(sample, metric), variance: varianceOfMean(sample, metric) }));
  return probabilityBestOfNormals(normals, metric);
}
