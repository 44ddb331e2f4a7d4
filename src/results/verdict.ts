import { z } from 'zod';
import { type Periods, rivalOf, winnerOf } from '../statistics/analysis.ts';
import { type Comparison, FEWEST } from '../statistics/compare.ts';
import type { Metric } from '../statistics/sample.ts';
import { asLifts, formatChange, formatPercent, formatShare } from './format.ts';

export const verdictSchema = z.object({
  state: z.enum([
    'adaptive',
    'not-randomized',
    'sample-ratio-mismatch',
    'not-enough-data',
    'winner',
    'no-difference-yet',
  ]),
  alternative: z.string().nullable(),
  summary: z.string().describe('One plain sentence.'),
});

export type Verdict = z.infer<typeof verdictSchema>;

export interface Evidence {
  names: string[];
  metric: Metric;
  isBandit: boolean;
  participants: number;
  /** Whether chance placed anybody, if only a bandit's. */
  anyByChance: boolean;
  randomized: number;
  /** How many of the participants the comparisons are about. */
  compared: number;
  mismatch: boolean;
  periods: Periods;
  comparisons: (Comparison | undefined)[];
}

function describeWin({ names, comparisons, periods, metric }: Evidence, winner: number): string {
  const comparison = comparisons[winner];
  if (!comparison)
    return `The control, “${names[0]}”, does better than ${names.length > 2 ? 'every other alternative' : `“${names[1]}”`}`;
  const beats = `“${names[winner]}” beats the control`;
  const { lift, interval, baseline } = comparison;
  if (lift === null) return beats;
  const [low, high] = asLifts(interval, baseline, metric.valued).map(formatChange);
  const size = `${beats}, with a ${formatPercent(Math.abs(lift))} ${lift > 0 ? 'higher' : 'lower'} ${metric.valued ? 'value per participant' : 'rate'} (likely ${low} to ${high})`;
  const rival = rivalOf(winner, periods, names.length, metric);
  return rival === undefined ? size : `${size}, though it is not yet clear of “${names[rival]}”`;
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
  const { names, participants, anyByChance, compared, comparisons, metric } = evidence;
  const say = (state: Verdict['state'], sentence: string, alternative: string | null = null): Verdict => ({
    state,
    alternative,
    summary: `${sentence}.`,
  });
  const scope = describeScope(evidence);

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
  if (comparisons.every((comparison) => !comparison)) {
    return say(
      'not-enough-data',
      `There is not enough data yet: each side needs ${FEWEST.participants} participants and ${FEWEST.conversions} conversions${scope}`,
    );
  }
  const winner = winnerOf(comparisons, metric);
  if (winner === undefined)
    return say('no-difference-yet', `No alternative has been shown to be the best so far${scope}`);
  return say('winner', describeWin(evidence, winner) + scope, names[winner]);
}
