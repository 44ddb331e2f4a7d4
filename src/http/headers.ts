import type { MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';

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

/** Security headers, and no caching unless the route allows it. */
export const usualHeaders: MiddlewareHandler = async (c, next) => {
  await (c.get('route')?.reply === 'text/html' ? forPages : forData)(c, next);
  if (!c.res.headers.has('Cache-Control')) c.res.headers.set('Cache-Control', 'no-store');
};
