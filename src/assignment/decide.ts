import type { Visitor } from '../visitors/visitor.ts';
import { chooseIndex, passesTrafficGate } from './choose.ts';
import type { Draw } from './draw.ts';
import type { Matcher } from './matchers.ts';

export const CONTROL = 0;

/** How an experiment takes in new clients. */
export interface Policy {
  /** By alternative. */
  off: readonly boolean[];
  isInAudience(visitor: Visitor): boolean;
  /** In order of priority. */
  rules: { kind: string; match: Matcher }[];
  /** For clients whom no rule places. A bandit's change as it learns. */
  chance: { reason: 'random' | 'bandit'; weights: readonly number[] };
}

export interface Decision {
  alternative: number;
  reason: string;
  admitted: boolean;
}

export function turnedAway(reason: string): Decision {
  return { alternative: CONTROL, reason, admitted: false };
}

/** All that decides what one client gets from one experiment, apart from what is stored. */
export interface Situation {
  experiment: { policy: Policy; state: string; winner: number | undefined; isEnrolling: boolean };
  isEnabled: boolean;
  visitor: Visitor;
  draw: Draw;
  fraction: number;
  forced: number | undefined;
  pinned: number | undefined;
  recordsForce: boolean;
}

// The table "Who gets what" of docs/participating.md, top to bottom.

/** The rows that hold for participants too, and store nothing. */
export function overrideOf({
  experiment,
  isEnabled,
  visitor,
  forced,
  pinned,
  recordsForce,
}: Situation): Decision | undefined {
  const { state, winner, policy } = experiment;
  const isCounting = isEnabled && state === 'running' && !visitor.unwanted && pinned === undefined;
  if (forced !== undefined && !(recordsForce && isCounting && !policy.off[forced]))
    return { alternative: forced, reason: 'forced', admitted: false };
  if (pinned !== undefined) return { alternative: pinned, reason: 'pinned', admitted: false };
  if (!isEnabled) return turnedAway('disabled');
  if (winner !== undefined) return { alternative: winner, reason: 'winner', admitted: false };
  if (state !== 'running') return turnedAway(state);
  return visitor.unwanted && turnedAway(visitor.unwanted);
}

/** The rows for a client who is not yet a participant. */
export function decide({ experiment, visitor, draw, fraction, forced }: Situation): Decision {
  const { policy } = experiment;
  if (forced !== undefined) return { alternative: forced, reason: 'forced', admitted: true };
  if (!experiment.isEnrolling) return turnedAway('closed');
  if (!policy.isInAudience(visitor)) return turnedAway('audience');
  if (!passesTrafficGate(draw, fraction)) return turnedAway('traffic');
  for (const { kind, match } of policy.rules) {
    const alternative = match(visitor);
    if (alternative !== undefined && !policy.off[alternative]) return { alternative, reason: kind, admitted: true };
  }
  return { alternative: chooseIndex(draw, policy.chance.weights), reason: policy.chance.reason, admitted: true };
}
