import { debug } from './options.ts';
import { load, save } from './storage.ts';

const KEY = 'sixpack:redirect';
const MEMORY_MS = 10_000;
const MOST_IN_A_ROW = 4;

type LastRedirect = [from: string, at: number, inARow: number];

function pageOf({ origin, pathname }: URL | Location): string {
  return origin + pathname.replace(/\/$/, '');
}

/** Where a split-URL test sends this page, with its query kept. Nothing, if it is there already or cannot go. */
export function destinationOf(address: string | null): URL | undefined {
  const target = new URL(address ?? '', location.href);
  const here = new URLSearchParams(location.search);
  const own = new URLSearchParams(target.search);
  const isHere =
    pageOf(target) === pageOf(location) &&
    [...own].every(([name, value]) => here.getAll(name).includes(value)) &&
    (!target.hash || target.hash === location.hash);
  if (isHere || !/^https?:$/.test(target.protocol)) return undefined;
  // Copied as written, since encoding a query again can change it.
  const kept = location.search
    .slice(1)
    .split('&')
    .filter((pair) => ![...new URLSearchParams(pair).keys()].some((name) => own.has(name)));
  target.search = [target.search.slice(1), ...kept].filter(Boolean).join('&');
  target.hash ||= location.hash;
  return target;
}

/** Says whether the page is leaving. A page that a redirect led to does not redirect, so there is no loop. */
export function redirect(target: URL): boolean {
  const [from, at = 0, inARow = 0] = load<LastRedirect>('sessionStorage', KEY) ?? [];
  const count = Date.now() - at < MEMORY_MS ? inARow : 0;
  // The count is for where referrers are withheld.
  if (count && (document.referrer === from || count >= MOST_IN_A_ROW)) {
    debug('did not redirect again, to', target.href);
    return false;
  }
  save('sessionStorage', KEY, [location.href.split('#')[0], Date.now(), count + 1]);
  location.replace(target.href);
  return true;
}
