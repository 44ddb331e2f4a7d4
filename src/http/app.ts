import { type Context, Hono } from 'hono';
import { methodNotAllowed } from 'hono/method-not-allowed';
import { getPath } from 'hono/utils/url';
import type { Settings } from '../config/settings.ts';
import { remembered } from '../support/collections.ts';
import { Refusal } from '../support/errors.ts';
import { type CorsSettings, crossOrigin } from './cors.ts';
import type { Guard } from './guard.ts';
import { usualHeaders } from './headers.ts';
import { failed, failureOf } from './replies.ts';
import { originOf } from './request.ts';
import { type Route, routeOf } from './route.ts';

export interface AppOptions {
  settings: CorsSettings & Pick<Settings, 'admin_token'>;
  /** Taken off the paths that have it. Many frameworks have already taken it off. */
  basePath: string;
  guard: Guard;
  report(error: unknown): void;
  onAnswered(c: Context, milliseconds: number): void;
}

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** What every route has in common. The caller adds the routes. */
export function createApp({ settings, basePath, guard, report, onAnswered }: AppOptions): Hono {
  const app = new Hono({ getPath: pathOf });
  // A route that declares nothing is an administrator's.
  const declaredBy = remembered(
    (first: Hono['routes'][number]): Route => routeOf(first) ?? { ...first, name: 'other', access: 'admin' },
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
    const token = settings.admin_token ? " -H 'Authorization: Bearer TOKEN'" : '';
    const usage = sibling?.example
      ? `, as in: curl -X ${sibling.method} ${originOf(c, basePath)}${sibling.path}${token} ${sibling.example}`
      : '';
    c.header('Allow', methods.join(', '));
    return failed(c, 405, `method not allowed; use ${methods.join(' or ')}${usage}`);
  }

  app.use(async (c, next) => {
    const started = performance.now();
    const first = c.req.matchedRoutes.find(({ method }) => method !== 'ALL');
    c.set('route', first && declaredBy(first));
    await next();
    onAnswered(c, performance.now() - started);
  });
  app.use(crossOrigin(settings), usualHeaders, methodNotAllowed({ app, onMethodNotAllowed: refuseMethod }));
  app.use((c, next) => {
    if (c.get('route')?.access === 'admin') guard.admit(c);
    return next();
  });
  app.notFound((c) => failed(c, 404, 'not found'));
  return app.onError((error, c) => {
    if (!(error instanceof Refusal)) report(error);
    return (c.get('route')?.onError ?? failureOf)(error, c);
  });
}
