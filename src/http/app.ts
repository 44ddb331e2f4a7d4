import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, Hono } from 'hono';
import { methodNotAllowed } from 'hono/method-not-allowed';
import type { Result } from 'hono/router';
import { TrieRouter } from 'hono/router/trie-router';
import { getPath } from 'hono/utils/url';
import type { Settings } from '../config/settings.ts';
import { remembered } from '../support/collections.ts';
import { Refusal, StoreUnavailable } from '../support/errors.ts';
import type { CorsSettings } from './cors.ts';
import type { Guard } from './guard.ts';
import { headerWriter, withFixedHeaders } from './headers.ts';
import { failed, failureOf, outageMessage } from './replies.ts';
import { originOf } from './request.ts';
import { isGuarded, type Route, routeOf } from './route.ts';

export interface AppOptions {
  /** `base_path` is taken off the paths that have it. Many proxies and frameworks have already taken it off. */
  settings: CorsSettings & Pick<Settings, 'base_path' | 'redis'>;
  guard: Guard;
  report(error: unknown): void;
  onAnswered(c: Context, milliseconds: number): void;
}

const THROTTLED_MS = 250;
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** Hono's fastest router cannot tell `/experiments/:name` from `/experiments/:name.json`. This one makes up for that. */
class RememberingRouter<T> extends TrieRouter<T> {
  readonly #fixed = new Map<string, Record<string, Result<T>>>();

  override add(method: string, path: string, handler: T): void {
    super.add(method, path, handler);
    if (!/[:*]/.test(path)) this.#fixed.set(path, {});
  }

  override match(method: string, path: string): Result<T> {
    const known = this.#fixed.get(path) ?? {};
    known[method] ??= super.match(method, path);
    return known[method];
  }
}

/** What every route has in common. The caller adds the routes. */
export function createApp({ settings, guard, report, onAnswered }: AppOptions): Hono {
  const basePath = settings.base_path;
  const app = new Hono({ getPath: pathOf, router: new RememberingRouter() });
  // A route that declares nothing is an administrator's.
  const declaredBy = remembered(
    (first: Hono['routes'][number]): Route =>
      withFixedHeaders(routeOf(first) ?? { ...first, name: 'other', access: 'admin' }, settings),
  );

  function routeAt(path: string, method: string): Route | undefined {
    const [[, first] = []] = app.router.match(method, path)[0].find(([[, each]]) => each.method !== 'ALL') ?? [];
    return first && declaredBy(first);
  }
  const anyRouteAt = (path: string): Route | undefined => METHODS.map((each) => routeAt(path, each)).find(Boolean);

  function pathOf(request: Request): string {
    const written = getPath(request);
    // Callers that were given a base URL with a slash at its end send two.
    const path = /\/(\/|$)/.test(written) ? `/${written.split('/').filter(Boolean).join('/')}` : written;
    if (!basePath || !`${path}/`.startsWith(`${basePath}/`) || anyRouteAt(path)?.path === path) return path;
    const within = path.slice(basePath.length) || '/';
    return anyRouteAt(within) ? within : path;
  }

  function refuseMethod(c: Context, allowed: string[]): Response {
    const sibling = anyRouteAt(c.req.path);
    c.set('route', sibling && { ...sibling, name: 'other' });
    const methods = allowed.filter((method) => method !== 'HEAD');
    const token = settings.tokens.length > 0 ? " -H 'Authorization: Bearer TOKEN'" : '';
    const usage = sibling?.example
      ? `, as in: curl -X ${sibling.method} ${originOf(c, basePath)}${sibling.path}${token} ${sibling.example}`
      : '';
    c.header('Allow', methods.join(', '));
    return failed(c, 405, `method not allowed; use ${methods.join(' or ')}${usage}`);
  }

  function onError(error: Error, c: Context): Response | Promise<Response> {
    if (!(error instanceof Refusal)) report(error);
    // What the store said may name its address, and is for the log alone.
    const shown = error instanceof StoreUnavailable ? new StoreUnavailable(outageMessage(settings)) : error;
    return (c.get('route')?.onError ?? failureOf)(shown, c);
  }

  // One layer and not five, since each that waits for the store slows every visitor's call.
  const addHeaders = headerWriter(settings);
  app.use(async (c, next) => {
    const started = performance.now();
    const first = c.req.matchedRoutes.find(({ method }) => method !== 'ALL');
    const route = first && declaredBy(first);
    c.set('route', route);
    try {
      if (route && isGuarded(route.access)) await guard.admit(c, route.access);
      await next();
    } catch (error) {
      c.res = await onError(error as Error, c);
    }
    if (c.get('isThrottled')) await sleep(THROTTLED_MS);
    if (!c.get('hasHeaders')) await addHeaders(c);
    onAnswered(c, performance.now() - started);
  });
  const checkMethod = methodNotAllowed({ app, onMethodNotAllowed: refuseMethod });
  app.notFound(async (c) => {
    await checkMethod(c, async () => {
      c.res = failed(c, 404, 'not found');
    });
    return c.res;
  });
  return app.onError(onError);
}
