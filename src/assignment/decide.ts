import type { Visitor } from '../visitors/visitor.ts';
import { chooseIndex, passesTrafficGate } from './choose.ts';
import type { Draw } from './draw.ts';
import type { Matcher } from './matchers.ts';

export const CONTROL = 0;

/** How an experiment takes in new clients. */
export interface Policy {
  enrolling: boolean;
  /** All must match. */
  audience: Matcher[];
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

/** What a client gets who is not yet a participant of a running experiment. */
export function decide(policy: Policy, visitor: Visitor, draw: Draw, fraction: number): Decision {
  if (!policy.enrolling) return turnedAway('closed');
  if (policy.audience.some((match) => match(visitor) === undefined)) return turnedAway('audience');
  if (!passesTrafficGate(draw, fraction)) return turnedAway('traffic');
  for (const { kind, match } of policy.rules) {
    const alternative = match(visitor);
    if (alternative !== undefined) return { alternative, reason: kind, admitted: true };
  }
  return { alternative: chooseIndex(draw, policy.chance.weights), reason: policy.chance.reason, admitted: true };
}
