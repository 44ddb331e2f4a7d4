import { chooseIndex } from '../src/assignment/choose.ts';
import { drawFor } from '../src/assignment/draw.ts';
import { autoCap, bucketOf, cappedSums } from '../src/statistics/buckets.ts';
import { EMPTY, type Metric, pool, type Sample } from '../src/statistics/sample.ts';
import { at, range } from '../src/support/collections.ts';
import { logNormal, type Random, seededRandom } from '../src/support/random.ts';

// Simulated experiments. Clients are placed, capped and judged by the service's own code.

/** A stretch of an experiment with constant weights and true rates. */
interface Phase {
  weights: number[];
  rates: number[];
  looks: number;
}

export interface Trial {
  phases: Phase[];
  clientsPerLook: number;
  /** Makes the goal one with values: the spread of an order's logarithm. */
  sigma?: number;
  /** As `cap: auto` does. */
  isCapped?: boolean;
  /** The share of clients who have bought before. They convert more and spend alike, and CUPED knows what they spent. */
  returning?: number;
}

export interface Look {
  periods: Sample[][];
  metric: Metric;
  weights: number[];
  clients: number;
}

/** What the counters hold of one alternative in one period. */
interface Cell {
  sample: Sample;
  buckets: Map<number, Sample>;
}

const RETURNING_BOOST = 4;
const RETURNING_SIGMA = 0.4;

function convert({ sample, buckets }: Cell, value: number, covariate: number, isCapped: boolean): void {
  const bucket = isCapped ? (buckets.get(bucketOf(value)) ?? { ...EMPTY }) : undefined;
  if (bucket) buckets.set(bucketOf(value), bucket);
  for (const each of bucket ? [sample, bucket] : [sample]) {
    each.conversions++;
    each.sum += value;
    each.squares += value ** 2;
    each.xy += covariate * value;
  }
  if (bucket) bucket.x += covariate;
}

/** Lets `count` more clients into a cell. It jumps from one conversion to the next, which is what makes it quick. */
function admit(
  cell: Cell,
  count: number,
  rate: number,
  { sigma, isCapped = false, returning = 0 }: Trial,
  random: Random,
): void {
  const gap = (chance: number): number => Math.floor(Math.log(1 - random()) / Math.log(1 - chance));
  const newRate = rate / (1 + returning * (RETURNING_BOOST - 1));
  let newcomers = count;
  for (let client = returning ? gap(returning) : count; client < count; client += 1 + gap(returning)) {
    const spent = logNormal(random, 50, sigma ?? 1);
    newcomers--;
    cell.sample.x += spent;
    cell.sample.xx += spent ** 2;
    if (random() < RETURNING_BOOST * newRate)
      convert(cell, sigma ? logNormal(random, spent, RETURNING_SIGMA) : 1, spent, isCapped);
  }
  for (let client = gap(newRate); client < newcomers; client += 1 + gap(newRate))
    convert(cell, sigma ? logNormal(random, 50, sigma) : 1, 0, isCapped);
  cell.sample.participants += count;
}

function samplesOf(cells: Cell[][], isCapped = false): Sample[][] {
  const all = cells.flat();
  const cap = isCapped
    ? autoCap(
        all.map(({ buckets }) => buckets),
        pool(all.map(({ sample }) => sample)).conversions,
      )
    : undefined;
  return cells.map((period) =>
    period.map(({ sample, buckets }) => {
      const { sum, squares, xy } = cap ? cappedSums(buckets, cap) : sample;
      return { ...sample, sum, squares, xy };
    }),
  );
}

/** For each look of a phase, how many clients each alternative gains. Who converts is independent of that, so runs share it. */
function placements({ weights, looks }: Phase, clientsPerLook: number, name: string): number[][] {
  return range(looks).map((look) => {
    const counts = weights.map(() => 0);
    for (const client of range(clientsPerLook)) {
      const arm = chooseIndex(drawFor(name, `${look}.${client}`), weights);
      counts[arm] = at(counts, arm) + 1;
    }
    return counts;
  });
}

/** Shows `watch` each look of each run, until it gives the run's result. A run that it never ends gives nothing. */
export function runTrial<Result>(
  trial: Trial,
  watch: (look: Look) => Result | undefined,
  runs: number,
  seed: number,
): (Result | undefined)[] {
  const { phases, clientsPerLook, sigma, returning, isCapped } = trial;
  const random = seededRandom(seed);
  const metric: Metric = { valued: sigma !== undefined, direction: 1, x: returning ? 'covariate' : undefined };
  const placed = phases.map((phase, index) => placements(phase, clientsPerLook, `phase ${index}`));

  return range(runs).map(() => {
    const cells: Cell[][] = [];
    let clients = 0;
    for (const [index, { weights, rates }] of phases.entries()) {
      const period = weights.map((): Cell => ({ sample: { ...EMPTY }, buckets: new Map() }));
      cells.push(period);
      for (const counts of at(placed, index)) {
        for (const [arm, cell] of period.entries()) admit(cell, at(counts, arm), at(rates, arm), trial, random);
        clients += clientsPerLook;
        const result = watch({ periods: samplesOf(cells, isCapped), metric, weights, clients });
        if (result !== undefined) return result;
      }
    }
    return undefined;
  });
}
