import { setImmediate as nextTurn } from 'node:timers/promises';
import { epsilonGreedyShares, thompsonShares } from '../assignment/bandits.ts';
import type { Catalog } from '../experiments/catalog.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { metricOf } from '../experiments/goal-book.ts';
import { isRandomized, sampleOf } from './figures.ts';
import { readTotals } from './report.ts';

/** What each bandit's shares were last worked out from. */
const learnedFrom = new WeakMap<Experiment, string>();

async function learn(experiment: Experiment): Promise<void> {
  const { goals, definition, alternatives, policy } = experiment;
  const totals = (await readTotals(experiment)).filter(isRandomized);
  const samples = alternatives.map((_, index) =>
    sampleOf(
      totals.filter(({ alternative }) => alternative === index),
      goals.knownCode(goals.primary),
    ),
  );
  const evidence = JSON.stringify(samples);
  if (learnedFrom.get(experiment) === evidence) return;
  learnedFrom.set(experiment, evidence);
  const metric = metricOf(goals.goal(goals.primary));
  const weights =
    definition.algorithm === 'thompson'
      ? thompsonShares(samples, metric)
      : epsilonGreedyShares(samples, metric, definition.epsilon);
  policy.chance = { reason: 'bandit', weights };
}

/** Works out every running bandit's shares from its results so far. */
export async function refreshBandits(catalog: Catalog): Promise<void> {
  for (const experiment of catalog.all().filter(({ isBandit, state }) => isBandit && state === 'running')) {
    await learn(experiment);
    await nextTurn();
  }
}
