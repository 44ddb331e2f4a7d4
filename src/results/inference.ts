import type { Experiment } from '../experiments/experiment.ts';
import { metricOf } from '../experiments/goal-book.ts';
import { type Counter, MEASURES } from '../ledger/counters.ts';
import { BANDIT, RANDOM, REPEAT } from '../ledger/vocabulary.ts';
import { compareAll, type Periods } from '../statistics/analysis.ts';
import type { Comparison } from '../statistics/compare.ts';
import { type Metric, pool, type Sample } from '../statistics/sample.ts';
import { MISMATCH_P, sampleRatioP } from '../statistics/sample-ratio.ts';
import { groupBy } from '../support/collections.ts';
import { type GoalCode, isRandomized, sampleOf, totalOf } from './figures.ts';
import { type Verdict, verdictOf } from './verdict.ts';

export const POPULATIONS = ['randomized', 'all'] as const;
export type Population = (typeof POPULATIONS)[number];

export interface Inference {
  metric: Metric;
  /** Of those compared. */
  periods: Periods;
  comparisons: (Comparison | undefined)[];
  sampleRatio: { p_value: number; mismatch: boolean } | null;
  verdict: Verdict;
}

function samplesByPeriod({ stored, alternatives }: Experiment, counters: Counter[], goal: GoalCode): Sample[][] {
  const cells = groupBy(counters, ({ slice, alternative }) => `${slice}.${alternative}`);
  return stored.periods.map((_, period) =>
    alternatives.map((_, index) => sampleOf(cells.get(`${period}.${index}`) ?? [], goal)),
  );
}

/** What can be concluded from an experiment's totals about one goal. */
export function infer(
  experiment: Experiment,
  totals: Counter[],
  goalName: string,
  population: Population = 'randomized',
): Inference {
  const { goals, alternatives, stored, isBandit } = experiment;
  const goal = goals.knownCode(goalName);
  const metric = metricOf(goals.goal(goalName));
  // A bandit's shares drift within a period, so once it is switched off its participants cannot enter a fair test.
  const byChance = totals.filter(({ cohort }) => cohort === RANDOM || (isBandit && cohort === BANDIT));
  const firstEntries = totals.filter(({ cohort }) => cohort !== REPEAT);
  const randomized = samplesByPeriod(experiment, byChance, goal);
  const periods = population === 'all' ? samplesByPeriod(experiment, firstEntries, goal) : randomized;

  const splits = stored.periods.map(({ shares }, period) => ({
    weights: shares,
    participants: (randomized[period] ?? []).map(({ participants }) => participants),
  }));
  const p = isBandit ? undefined : sampleRatioP(splits);
  const sampleRatio = p === undefined ? null : { p_value: p, mismatch: p < MISMATCH_P };
  const comparisons = compareAll(periods, alternatives.length, metric);
  const verdict = verdictOf({
    names: alternatives.map(({ name }) => name),
    metric,
    isBandit,
    participants: totalOf(totals, MEASURES.participants),
    anyByChance: totalOf(totals.filter(isRandomized), MEASURES.participants) > 0,
    randomized: pool(randomized.flat()).participants,
    compared: pool(periods.flat()).participants,
    mismatch: sampleRatio?.mismatch ?? false,
    periods,
    comparisons,
  });
  return { metric, periods, comparisons, sampleRatio, verdict };
}
