import { TrieRouter } from 'hono/router/trie-router';
import { groupBy } from '../support/collections.ts';
import type { Route } from './route.ts';

interface Match {
  /** Those with this path, whatever their method. Empty when there are none. */
  routes: readonly Route[];
  params: Record<string, string>;
}

export type Router = (path: string) => Match;

const NO_MATCH: Match = { routes: [], params: {} };
const SUFFIXED = /:(\w+)(\.\w+)$/;

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** `basePath` is taken off paths that have it. Many frameworks have already taken it off. */
export function createRouter(routes: Route[], basePath: string): Router {
  const fixed = new Map<string, Match>();
  const patterns = new TrieRouter<Route[]>();
  // `:name.json` goes in first, since `:name` matches the same paths.
  const byPath = [...groupBy(routes, ({ path }) => path)].sort(
    ([a], [b]) => Number(SUFFIXED.test(b)) - Number(SUFFIXED.test(a)),
  );
  for (const [path, group] of byPath) {
    if (path.includes(':')) patterns.add('ALL', path.replace(SUFFIXED, ':$1{[^/]+\\$2}'), group);
    else fixed.set(path, { routes: group, params: {} });
  }

  function match(requested: string): Match {
    // Clients that were given a base URL with a slash at its end send two.
    const path = `/${requested.split('/').filter(Boolean).join('/')}`;
    const [[group, params] = []] = patterns.match('ALL', path)[0];
    if (!group || !params) return fixed.get(path) ?? NO_MATCH;
    const suffix = SUFFIXED.exec(group[0]?.path ?? '')?.[2] ?? '';
    const decoded = Object.entries(params).map(([name, value]) => [
      name,
      decodeSegment(String(value).slice(0, -suffix.length || undefined)),
    ]);
    return { routes: group, params: Object.fromEntries(decoded) };
  }

  return (path) => {
    const found = fixed.get(path);
    if (found) return found;
    const within = basePath && `${path}/`.startsWith(`${basePath}/`) ? match(path.slice(basePath.length)) : NO_MATCH;
    return within === NO_MATCH ? match(path) : within;
  };
}
