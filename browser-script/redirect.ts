import { attempt, debug } from './debug.ts';
import { load, save } from './storage.ts';
import { unveil, veil } from './veil.ts';

const KEY = 'sixpack:redirect';
const MEMORY_MS = 10_000;
const MOST_IN_A_ROW = 4;

/** Anybody can write an address, and the id goes into a cookie, so it may hold no semicolon. */
const HANDOVER = /[?&]sixpack-from=([^&#]*)&sixpack-id=((?:(?!%3b)[^&#;])*)/i;

type LastRedirect = [from: string, at: number, inARow: number, experiment?: string];

/** What a redirect from another origin brought. It leaves the address at once, before the page can share or log it. */
const handed =
  attempt(() => {
    const found = HANDOVER.exec(location.href);
    if (found) history.replaceState(history.state, '', location.href.replace(HANDOVER, ''));
    return found?.slice(1).map(decodeURIComponent);
  }) ?? [];

export const handedId = handed[1];

function lastRedirect(): LastRedirect | [] {
  const last = load<LastRedirect>('sessionStorage', KEY);
  return last && Date.now() - last[1] < MEMORY_MS ? last : [];
}

/** The experiment whose redirect led to this page, once. */
export function takeArrival(): string | undefined {
  const last = lastRedirect();
  if (last[3]) save('sessionStorage', KEY, last.slice(0, 3));
  return handed[0] ?? last[3];
}

/** Says whether the page is leaving. A page that a redirect led to does not redirect, so there is no loop. */
export function redirect(href: string, experiment: string): boolean {
  const [from, , inARow = 0] = lastRedirect();
  // The count is for where referrers are withheld.
  if (
    !/^https?:/.test(href) ||
    document.referrer === from ||
    inARow >= MOST_IN_A_ROW ||
    (handedId && performance.now() < MEMORY_MS)
  ) {
    debug('did not redirect to', href);
    return false;
  }
  save('sessionStorage', KEY, [location.href.split('#')[0], Date.now(), inARow + 1, experiment]);
  // The page stays on screen until the next one arrives, unless only the fragment changes.
  veil(MEMORY_MS);
  addEventListener('popstate', unveil);
  location.replace(href);
  return true;
}
