import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../support/json.ts';
import type { Outbox } from './outbox.ts';

export const EVENT_TYPES = [
  'participation',
  'conversion',
  'link',
  'experiment.created',
  'experiment.changed',
  'experiment.winner',
  'experiment.reset',
  'experiment.deleted',
  'experiment.decided',
  'experiment.harmed',
] as const;
type EventType = (typeof EVENT_TYPES)[number];

/** `describe` is called only if somebody wants the event. */
export type Emit = (type: EventType, describe: () => JsonObject) => void;

export interface Subscription {
  /** Event types, `experiment.*` or `*`. */
  events: readonly string[];
  outbox: Outbox;
}

/** Hands each event, as a line of JSON, to the outboxes that want it. It never waits for them. */
export function emitter(subscriptions: Subscription[]): Emit {
  const wants = (type: EventType, pattern: string): boolean =>
    pattern.endsWith('*') ? type.startsWith(pattern.slice(0, -1)) : type === pattern;
  const outboxes = new Map(
    EVENT_TYPES.map((type) => [
      type,
      subscriptions.filter(({ events }) => events.some((pattern) => wants(type, pattern))).map(({ outbox }) => outbox),
    ]),
  );
  return (type, describe) => {
    const receivers = outboxes.get(type) ?? [];
    if (receivers.length === 0) return;
    const line = JSON.stringify({ id: randomUUID(), type, timestamp: new Date().toISOString(), data: describe() });
    for (const outbox of receivers) outbox.push(line);
  };
}
