import { invalidField, Refusal } from '../support/errors.ts';
import { randomId } from '../support/ids.ts';
import { quote } from '../support/text.ts';
import { type Action, inNewSpace, type StoredExperiment, seedsAfter } from './stored.ts';

export interface Transition {
  action: Action;
  /** Returns the experiment itself where there is nothing to do, so that repeating a command is harmless. */
  apply(stored: StoredExperiment, hasParticipants?: boolean): StoredExperiment;
}

export function refuseIfArchived({ status }: StoredExperiment): void {
  if (status === 'archived')
    throw new Refusal(409, 'this experiment is archived and can no longer be updated; reset it to run it again');
}

export function refuseUnknownAlternative({ alternatives }: StoredExperiment['definition'], name?: string): void {
  const names = alternatives.items.map((item) => item.name);
  if (name !== undefined && !names.includes(name))
    throw invalidField('alternative', `must be one of ${names.map(quote).join(', ')}`);
}

function toStatus(status: 'running' | 'paused', action: Action): Transition {
  return {
    action,
    apply(stored) {
      refuseIfArchived(stored);
      if (stored.status === 'draft' && action !== 'started')
        throw new Refusal(409, 'this experiment is a draft; start it first');
      if (stored.status === 'draft') return { ...stored, status, startedAt: new Date().toISOString() };
      return stored.status === status ? stored : { ...stored, status };
    },
  };
}

/** `reshuffle` draws anew, so that what clients saw in this run does not carry over into the next. */
export function toReset(reshuffle: boolean): Transition {
  return {
    action: 'reset',
    apply: (stored, hasParticipants) =>
      inNewSpace({
        ...stored,
        definition: reshuffle ? { ...stored.definition, seed: randomId() } : stored.definition,
        winner: undefined,
        status: stored.status === 'archived' ? 'running' : stored.status,
        startedAt: new Date().toISOString(),
        usedSeeds: hasParticipants ? seedsAfter(stored) : stored.usedSeeds,
      }),
  };
}

export const COMMANDS = {
  start: toStatus('running', 'started'),
  pause: toStatus('paused', 'paused'),
  resume: toStatus('running', 'resumed'),
  archive: {
    action: 'archived',
    apply: (stored) => (stored.status === 'archived' ? stored : { ...stored, status: 'archived' }),
  },
} satisfies Record<string, Transition>;

export type Command = keyof typeof COMMANDS;

/** `undefined` clears the winner. */
export function toWinner(winner: string | undefined): Transition {
  return {
    action: winner === undefined ? 'winner-cleared' : 'winner',
    apply(stored) {
      refuseUnknownAlternative(stored.definition, winner);
      if (stored.definition.alternatives.items.some(({ name, off }) => off && name === winner))
        throw invalidField('alternative', 'is switched off; switch it on first', 409);
      return stored.winner === winner ? stored : { ...stored, winner };
    },
  };
}
