import type { Experiment } from '../experiments/experiment.ts';
import { PLAIN } from '../experiments/goal-book.ts';
import { type Counter, MEASURES } from '../ledger/counters.ts';
import { FEWEST } from '../statistics/compare.ts';
import { pool } from '../statistics/sample.ts';
import { LIMITS } from '../support/limits.ts';
import { plural } from '../support/text.ts';
import { sampleOf, totalOf } from './figures.ts';
import type { Inference } from './inference.ts';

const MOST_GOALS_NAMED = 5;

function describeGoal(name: string): string {
  return name === PLAIN ? 'the plain conversion' : `the goal “${name}”`;
}

/** The usual reason for a page of zeros: conversions arrive under another name. */
function misplacedConversions({ goals, isBandit }: Experiment, totals: Counter[], goal: string): string | undefined {
  const hasData = (name: string): boolean => sampleOf(totals, goals.knownCode(name)).conversions > 0;
  const others = [PLAIN, ...goals.names()].filter(hasData).slice(0, MOST_GOALS_NAMED);
  if (hasData(goal) || others.length === 0) return undefined;
  const consequence = isBandit && goal === goals.primary ? ' The bandit is learning nothing.' : '';
  const remedy = goal === goals.primary ? ' Set primary_goal to the goal that should decide.' : '';
  return `Nobody has reached ${describeGoal(goal)}, but there is data for ${others.map(describeGoal).join(' and ')}.${consequence}${remedy}`;
}

/** An alternative that breaks the page never gathers the conversions that a comparison waits for. */
function starvedAlternatives({ alternatives }: Experiment, { periods }: Inference): string[] {
  const samples = alternatives.map((_, index) => pool(periods.flatMap((period) => period[index] ?? [])));
  const everyone = pool(samples);
  return alternatives.flatMap(({ name }, index) => {
    const { participants = 0, conversions = 0 } = samples[index] ?? {};
    const expected =
      (participants * (everyone.conversions - conversions)) / Math.max(1, everyone.participants - participants);
    if (conversions >= FEWEST.conversions || expected < 5 * FEWEST.conversions) return [];
    return `“${name}” has ${plural(conversions, 'conversion')} where the others' rate would give about ${Math.round(expected)}. That is too few to compare; check that it works.`;
  });
}

export function resultWarnings(
  experiment: Experiment,
  totals: Counter[],
  goal: string,
  inference: Inference,
): string[] {
  const { goals, stored } = experiment;
  const waiting = totalOf(totals, MEASURES.awaitingPixel);
  const warnings = [
    misplacedConversions(experiment, totals, goal),
    goal !== goals.primary && misplacedConversions(experiment, totals, goals.primary),
    ...starvedAlternatives(experiment, inference),
    inference.sampleRatio?.mismatch &&
      'The split between alternatives is too uneven to be chance. Look for a cache in front of /participate, client ids that change, or an alternative that fails before the pixel loads.',
    stored.rewrittenAt &&
      `An alternative's page changes were edited on ${stored.rewrittenAt.slice(0, 10)}, so these results mix its old and new versions. Unless the edit was trivial, reset the experiment.`,
    waiting > 0 && `Not counted until they fetch the pixel: ${plural(waiting, 'client')}.`,
    goals.isFull() &&
      `New goal names are being refused, because ${LIMITS.undeclaredGoals} undeclared ones are in use. Declare the experiment's goals.`,
  ];
  return warnings.filter((warning) => typeof warning === 'string');
}
