import type { Context, MiddlewareHandler } from 'hono';
import { cors } from 'hono/cors';
import type { Settings } from '../config/settings.ts';
import { isGuarded, type Route } from './route.ts';

export type CorsSettings = Pick<Settings, Extract<keyof Settings, `cors_${string}`> | 'tokens'>;

/** `https://*.example.com` takes any subdomain. Without a scheme, an origin is allowed under any. */
function matches(pattern: string, origin: string): boolean {
  const subject = pattern.includes('://') ? origin : origin.slice(origin.indexOf('://') + '://'.length);
  const [start = '', end] = pattern.split('*');
  if (end === undefined || origin === 'null') return subject === pattern || origin === pattern;
  return (
    subject.startsWith(start) && subject.endsWith(end) && /^[\w.-]+$/.test(subject.slice(start.length, -end.length))
  );
}

/** Gives the policy for a route. */
export function corsPolicies(settings: CorsSettings): (route: Route | undefined) => MiddlewareHandler {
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
  const forAdmin = settings.tokens.length > 0 ? policy(allowsAny ? '*' : allowed) : forNobody;
  return (route) => (route?.internal ? forNobody : route && isGuarded(route.access) ? forAdmin : forPublic);
}
