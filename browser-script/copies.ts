import type { Assignment, Change } from './api.d.ts';
import { attempt } from './debug.ts';
import { ids } from './identity.ts';
import { preview, server } from './options.ts';
import { load, save } from './storage.ts';

// The service's latest replies, so that a returning visitor's changes need not wait for the next one.

/** The assignments, and the `script` member of the service's reply. */
export interface Answer {
  assignments: Assignment[];
  /** The changes, as the engine takes them. */
  steps: Step[];
  /** What must be in view before the client enters. */
  sights: [experiment: string, selector: string][];
  /** Goals that an event on the page reaches. */
  triggers: [selector: string, event: string, experiment: string, goal: string][];
  /** The parts of the address that it depends on. */
  reads: ('pathname' | 'search' | 'hash')[];
  /** A copy keeps no address, but only that there was one. */
  redirect?: [href: string, experiment: string] | undefined;
}

export type Step = [...Change, experiment: string];

export const NO_ANSWER: Answer = { assignments: [], steps: [], sights: [], triggers: [], reads: ['pathname'] };

type Copy = [clientId: string | undefined, scope: string, answer: Answer];

const KEY = `sixpack:2:${server}`;
const MOST_COPIES = 20;

export function addressOf({ reads }: Answer, url: URL | Location): string {
  return reads.map((part) => url[part]).join();
}

export function copies(): Copy[] {
  const isUsable = (copy: Copy): unknown => !preview && copy[0] === ids.client_id && copy[2].steps;
  return attempt(() => load<Copy[]>('localStorage', KEY)?.filter(isUsable)) ?? [];
}

/** Named experiments are the same on every page. */
export function recall(names: string): Answer | undefined {
  return copies().find(([, scope, answer]) => scope === (names || addressOf(answer, location)))?.[2];
}

export function remember(scope: string, answer: Answer): void {
  const others = copies().filter((copy) => copy[1] !== scope);
  if (!preview)
    save(
      'localStorage',
      KEY,
      [[ids.client_id, scope, { ...answer, redirect: answer.redirect && 1 }], ...others].slice(0, MOST_COPIES),
    );
}
