import type { Context } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { type CorsSettings, corsPolicies } from './cors.ts';
import { failed } from './replies.ts';
import type { Route } from './route.ts';

/** These are for whoever owns the host name to choose, or would shut out the sites that load the script. */
const UNWANTED = {
  ...{ strictTransportSecurity: false, crossOriginResourcePolicy: false, crossOriginOpenerPolicy: false },
  ...{ originAgentCluster: false, xDnsPrefetchControl: false, xDownloadOptions: false, xFrameOptions: false },
  ...{ xPermittedCrossDomainPolicies: false, xXssProtection: false, referrerPolicy: false, removePoweredBy: false },
};
const [NONE, SELF] = [["'none'"], ["'self'"]];

const forData = secureHeaders(UNWANTED);
const forPages = secureHeaders({
  ...UNWANTED,
  // Not no-referrer, under which browsers hide the Origin that a form's check relies on.
  referrerPolicy: 'same-origin',
  contentSecurityPolicy: {
    ...{ defaultSrc: NONE, scriptSrc: SELF, styleSrc: SELF, imgSrc: SELF, connectSrc: SELF, formAction: SELF },
    ...{ frameAncestors: NONE, baseUri: NONE },
  },
});

const EXPOSED = 'Access-Control-Expose-Headers';
const DONE = Promise.resolve();
const done = (): Promise<void> => DONE;

/** Gives a finished reply its security and CORS headers, and forbids caching unless the route has allowed it. */
export function headerWriter(settings: CorsSettings): (c: Context) => Promise<void> {
  const policyFor = corsPolicies(settings);
  return async (c) => {
    const route = c.get('route');
    const { headers } = c.res;
    if (!headers.has('Cache-Control')) headers.set('Cache-Control', 'no-store');
    const ownExposed = settings.cors_expose_headers && headers.get(EXPOSED);
    await (route?.reply === 'text/html' ? forPages : forData)(c, done);
    // Hono would copy a final reply through a stream to add a header, which costs more than all the rest of a call.
    c.finalized = false;
    const preflight = await policyFor(route)(c, done);
    c.finalized = true;
    if (preflight) c.res = c.res.status === 405 ? preflight : failed(c, 404, 'not found');
    if (ownExposed) headers.set(EXPOSED, `${ownExposed}, ${settings.cors_expose_headers}`);
  };
}

const OPEN_JSON = {
  ...{ 'Content-Type': 'application/json', 'Cache-Control': 'no-store' },
  ...{ 'X-Content-Type-Options': 'nosniff', 'Access-Control-Allow-Origin': '*' },
};

/** By default, that comes to the same for every visitor. Without a `Headers` object, their calls are 7% faster. */
export function withFixedHeaders(
  route: Route,
  { cors_origin, cors_credentials, cors_expose_headers }: CorsSettings,
): Route {
  const isFixed = route.access === 'visitor' && cors_origin.includes('*') && !cors_credentials && !cors_expose_headers;
  return isFixed ? { ...route, fixedHeaders: OPEN_JSON } : route;
}
