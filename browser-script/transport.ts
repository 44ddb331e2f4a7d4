import { debug } from './debug.ts';
import { ids } from './identity.ts';
import { preview, server } from './options.ts';
import { load, randomId, save } from './storage.ts';

type Message = [route: string, parameters: Record<string, unknown>];

const UNSENT = 'sixpack:unsent';
const RETRY_MS = 2000;
/** Conversions stop waiting for a participation that has taken this long. */
const PATIENCE_MS = 10_000;

/** Settles once every participation so far is over. */
export let participations: Promise<unknown> = Promise.resolve();
export const waiting = new Set<Message>();

export function delay(milliseconds: number): Promise<undefined> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** As plain text, which needs no preflight, and kept alive, which outlasts the page. Nothing, if it failed. */
export async function post(route: string, parameters: Message[1]): Promise<Response | undefined> {
  if (!ids.client_id) return undefined;
  try {
    // An iPad's Safari says that it is a Mac's, and only its touch screen tells them apart.
    const touch = navigator.maxTouchPoints > 1 || undefined;
    const body = JSON.stringify({ referrer: document.referrer, confirm: true, touch, ...parameters });
    return await fetch(server + route, { method: 'POST', body, keepalive: true, credentials: 'omit' });
  } catch (error) {
    debug(`${server} cannot be reached`, error);
    return undefined;
  }
}

export function holdConversionsFor(participation: unknown): void {
  participations = Promise.all([participations, Promise.race([participation, delay(PATIENCE_MS)])]);
}

async function postAfter(wait: Promise<unknown>, message: Message): Promise<Response | undefined> {
  waiting.add(message);
  await wait;
  return waiting.delete(message) ? post(...message) : undefined;
}

async function deliver(message: Message): Promise<boolean> {
  let response = await postAfter(participations, message);
  if (ids.client_id && (!response || response.status >= 500)) response = await postAfter(delay(RETRY_MS), message);
  debug(...message, response?.status);
  return !!response?.ok;
}

/** Sends a conversion after the participations under way. Its id makes it count once, however often it is sent. */
export async function report(route: string, parameters: Message[1]): Promise<boolean> {
  return (
    !preview && !!ids.client_id && deliver([route, { ...ids, ...parameters, url: location.href, event_id: randomId() }])
  );
}

/** A conversion that is still waiting when the page goes is tried at once, and again from the next page. */
export function sendBeforeLeaving(): void {
  if (waiting.size) save('sessionStorage', UNSENT, [...waiting]);
  for (const message of waiting) void post(...message);
}

export function sendLeftovers(): void {
  const unsent = load<Message[]>('sessionStorage', UNSENT);
  if (unsent) save('sessionStorage', UNSENT, null);
  for (const message of unsent ?? []) void deliver(message);
}
