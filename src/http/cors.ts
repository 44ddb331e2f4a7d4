import type { Context, MiddlewareHandler } from 'hono';
import { cors } from 'hono/cors';
import type { Settings } from '../config/settings.ts';
import { failed } from './replies.ts';

export type CorsSettings = Pick<Settings, Extract<keyof Settings, `cors_${string}`> | 'admin_token'>;

const EXPOSED = 'Access-Control-Expose-Headers';

/** `https://*.example.com` takes any subdomain. Without a scheme, an origin is allowed under any. */
function matches(pattern: string, origin: string): boolean {
  const subject = pattern.includes('://') ? origin : origin.slice(origin.indexOf('://') + '://'.length);
  const [start = '', end] = pattern.split('*');
  if (end === undefined || origin === 'null') return subject === pattern || origin === pattern;
  return (
    subject.startsWith(start) && subject.endsWith(end) && /^[\w.-]+$/.test(subject.slice(start.length, -end.length))
  );
}

export function crossOrigin(settings: CorsSettings): MiddlewareHandler {
  const { cors_origin: patterns, cors_headers, cors_methods, cors_expose_headers } = settings;
  const allowsAny = patterns.includes('*');
  const allowed = (origin: string): string | null =>
    allowsAny ? origin || '*' : patterns.some((pattern) => matches(pattern, origin.toLowerCase())) ? origin : null;

  function policy(origin: string | typeof allowed, credentials = false, methods?: string): MiddlewareHandler {
    return cors({
      origin,
      credentials,
      maxAge: 7200,
      allowMethods: (_, c: Context) => [methods ?? c.res.headers.get('Allow') ?? ''],
      allowHeaders: cors_headers ? [cors_headers] : [],
      exposeHeaders: cors_expose_headers ? [cors_expose_headers] : [],
    });
  }
  const { cors_credentials: credentials } = settings;
  const forNobody = policy(() => null);
  const forPublic = policy(allowsAny && !credentials ? '*' : allowed, credentials, cors_methods?.toUpperCase());
  // Without a token there is nothing that another site could show to earn an administrator's reply.
  const forAdmin = settings.admin_token ? policy(allowsAny ? '*' : allowed) : forNobody;

  // Hono's middleware runs last, on the finished reply, and is told that this is not yet final. Otherwise the
  // reply would be copied through a stream to gain its headers, which takes longer than all the rest of a call.
  return async (c, next) => {
    await next();
    const { access, internal } = c.get('route') ?? {};
    const ownExposed = cors_expose_headers && c.res.headers.get(EXPOSED);
    c.finalized = false;
    const preflight = await (internal ? forNobody : access === 'admin' ? forAdmin : forPublic)(c, async () => {});
    c.finalized = true;
    if (preflight) c.res = c.res.status === 405 ? preflight : failed(c, 404, 'not found');
    if (ownExposed) c.res.headers.set(EXPOSED, `${ownExposed}, ${cors_expose_headers}`);
  };
}
