import { debug, isPreview, server } from './options.ts';
import { load, randomId, save } from './storage.ts';

type Message = [route: string, parameters: Record<string, unknown>];

const UNSENT = 'sixpack:unsent';
const RETRY_MS = 2000;
/** Conversions stop waiting for a participation that has taken this long. */
const PATIENCE_MS = 10_000;

/** Settles once every participation so far is over. */
let participations: Promise<unknown> = Promise.resolve();
const waiting = new Set<Message>();

export function delay(milliseconds: number): Promise<undefined> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** As plain text, which needs no preflight, and kept alive, which outlasts the page. Nothing, if it failed. */
export async function post(route: string, parameters: Message[1]): Promise<Response | undefined> {
  try {
    const body = JSON.stringify({ referrer: document.referrer, confirm: true, ...parameters });
    return await fetch(server + route, { method: 'POST', body, keepalive: true, credentials: 'omit' });
  } catch (error) {
    debug(`${server} cannot be reached`, error);
    return undefined;
  }
}

export function holdConversionsFor(participation: Promise<unknown>): void {
  participations = Promise.all([participations, Promise.race([participation, delay(PATIENCE_MS)])]);
}

async function postAfter(wait: Promise<unknown>, message: Message): Promise<Response | undefined> {
  waiting.add(message);
  await wait;
  waiting.delete(message);
  return post(...message);
}

async function deliver(message: Message): Promise<boolean> {
  let response = await postAfter(participations, message);
  if (!response || response.status >= 500) response = await postAfter(delay(RETRY_MS), message);
  debug(...message, response?.status);
  return !!response?.ok;
}

/** Sends a conversion after the participations under way. Its id makes it count once, however often it is sent. */
export async function report(route: string, parameters: Message[1]): Promise<boolean> {
  return !isPreview && deliver([route, { ...parameters, url: location.href, event_id: randomId() }]);
}

/** A conversion that is still waiting when the page goes is tried at once, and again from the next page. */
export function carryAcrossPages(): void {
  const unsent = load<Message[]>('sessionStorage', UNSENT);
  if (unsent) {
    save('sessionStorage', UNSENT, null);
    for (const message of unsent) void deliver(message);
  }
  addEventListener('pagehide', () => {
    if (waiting.size > 0) save('sessionStorage', UNSENT, [...waiting]);
    for (const message of waiting) void post(...message);
  });
}
