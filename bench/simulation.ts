import { epsilonGreedyShares, thompsonShares } from '../src/assignment/bandits.ts';
import { chooseIndex } from '../src/assignment/choose.ts';
import { drawFor } from '../src/assignment/draw.ts';
import { compareAll, winnerOf } from '../src/statistics/analysis.ts';
import { ALPHA } from '../src/statistics/compare.ts';
import { EMPTY, type Metric, pool, type Sample } from '../src/statistics/sample.ts';
import { at, range, sum } from '../src/support/collections.ts';
import { logNormal, type Random, seededRandom } from '../src/support/random.ts';

// Simulated experiments, placed and judged by the service's own code.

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
}

/** Names a winner, or none yet, from each period's samples. */
type Judge = (periods: Sample[][], arms: number, metric: Metric) => number | undefined;

const RATE: Metric = { valued: false, direction: 1 };

function observe(sample: Sample, random: Random, rate: number, sigma: number | undefined): void {
  sample.participants++;
  if (random() >= rate) return;
  const value = sigma === undefined ? 0 : logNormal(random, 50, sigma);
  sample.conversions++;
  sample.sum += value;
  sample.squares += value ** 2;
}

export const byVerdict: Judge = (periods, arms, metric) => winnerOf(compareAll(periods, arms, metric), metric);

/** What older tools show: the fixed-horizon test on the raw totals, with no correction. */
export const byZTest: Judge = (periods, arms, metric) => {
  const totals = range(arms).map((arm) => pool(periods.map((samples) => at(samples, arm))));
  const comparisons = compareAll([totals], arms, metric);
  const significant = comparisons.findIndex((each) => each && each.fixedHorizon.p < ALPHA);
  if (significant < 0) return undefined;
  return (comparisons[significant]?.difference ?? 0) > 0 ? significant : 0;
};

/** Looks after every few clients and stops at the first winner, as an impatient person would. Gives each alternative's share of the runs. */
export function runTrial({ phases, clientsPerLook, sigma }: Trial, judge: Judge, runs: number, seed: number): number[] {
  const random = seededRandom(seed);
  const metric = { ...RATE, valued: sigma !== undefined };
  const arms = at(phases, 0).weights.length;
  // Who converts is independent of who is placed where, so every run can share the placements.
  const placements = phases.map(({ weights, looks }, phase) =>
    range(looks * clientsPerLook).map((client) => chooseIndex(drawFor(`phase ${phase}`, String(client)), weights)),
  );

  function run(): number | undefined {
    const periods: Sample[][] = [];
    for (const [phase, { rates }] of phases.entries()) {
      const samples = range(arms).map(() => ({ ...EMPTY }));
      periods.push(samples);
      let clients = 0;
      for (const arm of at(placements, phase)) {
        observe(samples[arm] as Sample, random, rates[arm] as number, sigma);
        const winner = ++clients % clientsPerLook === 0 ? judge(periods, arms, metric) : undefined;
        if (winner !== undefined) return winner;
      }
    }
    return undefined;
  }

  const winners = range(runs).map(run);
  return range(arms).map((arm) => winners.filter((winner) => winner === arm).length / runs);
}

function identical(weights: number[], rate = 0.05, looks = 200): Phase {
  return { weights, rates: weights.map(() => rate), looks };
}

/** Every alternative is the same in each of these, so any winner is false. */
export const NULL_TRIALS: Record<string, Trial> = {
  '2 alternatives': { phases: [identical([1, 1])], clientsPerLook: 200 },
  '5 alternatives': { phases: [identical([1, 1, 1, 1, 1])], clientsPerLook: 500 },
  'Weights 90 and 10': { phases: [identical([90, 10])], clientsPerLook: 200 },
  'Weights 90 and 10, at a rate of 90%': { phases: [identical([90, 10], 0.9)], clientsPerLook: 200 },
  'A ramp from 90:10 to 50:50, as the rate doubles': {
    phases: [identical([90, 10], 0.05, 100), identical([1, 1], 0.1, 100)],
    clientsPerLook: 200,
  },
  'Skewed revenue': { phases: [identical([1, 1])], clientsPerLook: 200, sigma: 1.5 },
  'Skewed revenue, weights 90 and 10': { phases: [identical([90, 10])], clientsPerLook: 200, sigma: 1.5 },
};

export const POLICIES: Record<string, (samples: Sample[]) => number[]> = {
  'Even split': (samples) => samples.map(() => 1),
  thompson: (samples) => thompsonShares(samples, RATE),
  'epsilon-greedy': (samples) => epsilonGreedyShares(samples, RATE, 0.1),
};

const CLIENTS_PER_REFRESH = 100;

/** The expected conversions that a policy loses against always serving the best alternative, averaged over the runs. */
export function lostConversions(
  policy: (samples: Sample[]) => number[],
  rates: number[],
  clients: number,
  runs: number,
  seed: number,
): number {
  const random = seededRandom(seed);
  const draws = range(clients).map((client) => drawFor('bandit', String(client)));
  const losses = range(runs).map(() => {
    const samples = rates.map(() => ({ ...EMPTY }));
    let shares: number[] = [];
    for (const [client, draw] of draws.entries()) {
      if (client % CLIENTS_PER_REFRESH === 0) shares = policy(samples);
      const arm = chooseIndex(draw, shares);
      observe(at(samples, arm), random, at(rates, arm), undefined);
    }
    return sum(samples.map(({ participants }, arm) => participants * (Math.max(...rates) - at(rates, arm))));
  });
  return sum(losses) / runs;
}
