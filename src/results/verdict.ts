import { z } from 'zod';
import { type Comparisons, type Periods, rivalOf } from '../statistics/analysis.ts';
import type { Test } from '../statistics/compare.ts';
import type { Decision } from '../statistics/decision.ts';
import { FEWEST } from '../statistics/estimate.ts';
import type { Metric } from '../statistics/sample.ts';
import { range } from '../support/collections.ts';
import { formatChange, formatList, formatPercent, formatPlanned, formatShare } from './format.ts';

export const verdictSchema = z.object({
  state: z.enum([
    ...['adaptive', 'not-randomized', 'sample-ratio-mismatch', 'not-enough-data', 'winner', 'no-difference-yet'],
    ...['harmful', 'not-worth-it', 'inconclusive'],
  ] as const),
  alternative: z.string().nullable(),
  summary: z.string().describe('One plain sentence.'),
});

export type Verdict = z.infer<typeof verdictSchema>;

/** Lists are by alternative. */
interface Evidence {
  names: string[];
  off: readonly boolean[];
  /** The guardrails that each has harmed. */
  harms: string[][];
  metric: Metric;
  test: Test;
  smallestLift: number | undefined;
  isBandit: boolean;
  participants: number;
  /** Whether chance placed anybody, if only a bandit's. */
  anyByChance: boolean;
  randomized: number;
  /** How many of the participants the comparisons are about. */
  compared: number;
  mismatch: boolean;
  periods: Periods;
  comparisons: Comparisons;
  decision: Decision;
}

const quoted = (names: string[]): string => formatList(names.map((name) => `“${name}”`));

function describeWin({ names, off, harms, comparisons, periods, metric, test }: Evidence, winner: number): string {
  const comparison = comparisons[winner];
  if (!comparison)
    return `The control, “${names[0]}”, does better than ${quoted(names.filter((_, index) => index > 0 && (!off[index] || off.slice(1).every(Boolean))))}`;
  const beats = `“${names[winner]}” beats the control`;
  const { lift, liftInterval } = comparison;
  if (lift === null) return beats;
  const figure = metric.x === 'ratio' ? 'average' : metric.valued ? 'value per participant' : 'rate';
  const likely = liftInterval ? `likely ${liftInterval.map(formatChange).join(' to ')}` : 'too soon to give a range';
  const size = `${beats}, with a ${formatPercent(Math.abs(lift))} ${lift > 0 ? 'higher' : 'lower'} ${figure} (${likely})`;
  const others = range(names.length).filter((index) => index > 0 && !off[index] && !harms[index]?.length);
  const rival = rivalOf(winner, others, periods, metric, test);
  return rival === undefined ? size : `${size}, though it is not yet clear of “${names[rival]}”`;
}

/** What the intervals of the undecided alternatives leave open. */
function describeOpen({ comparisons, decision, off, names }: Evidence): string {
  const open = range(names.length).filter((index) => index > 0 && !off[index] && decision.outcomes[index] !== 'worse');
  if (open.length === 0) return '; every other alternative is switched off';
  const ends = open.flatMap((index) => comparisons[index]?.liftInterval ?? Number.NaN);
  if (ends.some(Number.isNaN)) return ', and no lift is ruled out yet';
  return `, but lifts below ${formatChange(Math.min(...ends))} and above ${formatChange(Math.max(...ends))} are ruled out`;
}

function describeDecision(evidence: Evidence): string {
  const { decision, smallestLift, names, off } = evidence;
  const worthwhile = `the ${formatPlanned(smallestLift ?? 0)} improvement that is worth having`;
  switch (decision.state) {
    case 'not-enough-data':
      return `There is not enough data yet: each side needs ${FEWEST.participants} participants and ${FEWEST.conversions} conversions`;
    case 'winner':
      return describeWin(evidence, decision.winner ?? 0);
    case 'harmful':
      return 'No alternative is both better and harmless';
    case 'not-worth-it':
      return `${names.length > 2 ? `Every alternative${off.includes(true) && off.includes(false, 1) ? ' that is on' : ''}` : `“${names[1]}”`} falls short of ${worthwhile}`;
    case 'inconclusive':
      return decision.progress < 1
        ? 'The test has ended before its plan, since no undecided alternative gets new participants'
        : `The plan has ended without showing ${worthwhile}, or ruling it out`;
    case 'no-difference-yet':
      return `No alternative has been shown to be the best so far${describeOpen(evidence)}`;
  }
}

/** Harm is named whatever the state. */
function describeHarm({ names, harms, decision, off }: Evidence, isControlsWin: boolean): string {
  const isNamed = (index: number): boolean => isControlsWin && (!off[index] || off.slice(1).every(Boolean));
  const worse = names.filter((_, index) => decision.outcomes[index] === 'worse' && !isNamed(index));
  const clauses = [
    worse.length > 0 ? `${quoted(worse)} ${worse.length > 1 ? 'are' : 'is'} worse than the control` : [],
    harms.flatMap((goals, index) =>
      goals.length > 0 ? `“${names[index]}” has harmed the guardrail ${quoted(goals)}` : [],
    ),
  ];
  return clauses
    .flat()
    .map((clause) => `; ${clause}`)
    .join('');
}

function describeScope({ participants, randomized, compared }: Evidence): string {
  if (compared > randomized) {
    return `; this includes the ${formatShare((compared - randomized) / compared)} who were not randomised, so it may reflect who they are and not what they saw`;
  }
  return compared < participants
    ? `; only the ${formatShare(compared / participants)} of participants who were randomised are compared`
    : '';
}

export function verdictOf(evidence: Evidence): Verdict {
  const { names, participants, anyByChance, compared, decision } = evidence;
  const say = (state: Verdict['state'], sentence: string, scope = '', winner?: number): Verdict => ({
    state,
    alternative: names[winner ?? -1] ?? null,
    summary: `${sentence}${describeHarm(evidence, winner === 0)}${scope}.`,
  });

  if (evidence.isBandit)
    return say(
      'adaptive',
      'This bandit sends new clients to whichever alternative is doing best, so it names no winner',
    );
  if (participants > 0 && !anyByChance) {
    const included = compared > 0 ? ', and the figures that include them compare the visitors' : '';
    return say(
      'not-randomized',
      `No participant was placed at random, so a difference may come from who they are and not from what they saw${included}`,
    );
  }
  if (evidence.mismatch) {
    return say(
      'sample-ratio-mismatch',
      'Participants are not split as the weights say they should be, so do not trust these results until you know why',
    );
  }
  return say(decision.state, describeDecision(evidence), describeScope(evidence), decision.winner);
}
