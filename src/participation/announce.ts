import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Transition } from '../ledger/ledger.ts';
import { type ClientRecord, type Entry, isEntry } from '../ledger/record.ts';
import { dateOf } from '../support/calendar.ts';

export function isCounted(record: ClientRecord | undefined): record is Entry {
  return isEntry(record) && !record.awaitingPixel;
}

/** Emits the events of an entry that has just begun to count, with any conversions that were waiting in it. */
export function announceEntry(
  { emit }: Core,
  experiment: Experiment,
  clientId: string,
  { before, after }: Transition,
): void {
  if (before === after || !isCounted(after)) return;
  const nameOf = (code: number): string | null => experiment.ledger.labels.label(code)?.value || null;
  const who = { experiment: experiment.name, alternative: experiment.nameOf(after.alternative), client_id: clientId };
  emit('participation', () => ({
    ...who,
    reason: nameOf(after.reason),
    repeat: after.repeat,
    date: dateOf(after.day),
  }));
  for (const { goal, day, events, value } of after.goals) {
    if (events > 0)
      emit('conversion', () => ({ ...who, goal: nameOf(goal), value, event_id: null, first: true, date: dateOf(day) }));
  }
}
