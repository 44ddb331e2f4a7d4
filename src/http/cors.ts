import type { Settings } from '../config/settings.ts';
import type { Call, Reply, Route } from './route.ts';

type Headers = Reply['headers'];

/** `https://*.example.com` takes any subdomain. Without a scheme, an origin is allowed under any. */
function matches(pattern: string, origin: string): boolean {
  const subject = pattern.includes('://') ? origin : origin.slice(origin.indexOf('://') + '://'.length);
  const [start = '', end] = pattern.split('*');
  if (end === undefined || origin === 'null') return subject === pattern || origin === pattern;
  return (
    subject.startsWith(start) && subject.endsWith(end) && /^[\w.-]+$/.test(subject.slice(start.length, -end.length))
  );
}

export interface Cors {
  headers(call: Call, access: Route['access']): Headers;
  preflight(call: Call, methods: string[], access: Route['access']): Reply;
}

export function createCors(settings: Settings): Cors {
  const {
    cors_origin: patterns,
    cors_credentials,
    cors_expose_headers,
    cors_headers,
    cors_methods,
    admin_token,
  } = settings;
  const allowsAny = patterns.includes('*');
  const exposed = cors_expose_headers && { 'Access-Control-Expose-Headers': cors_expose_headers };
  const forAnyOrigin = { 'Access-Control-Allow-Origin': '*', ...exposed };
  const forNobody = {};
  const varying = { Vary: 'Origin' };

  return {
    headers(call, access) {
      // Without a token there is nothing that another site could show to earn an administrator's reply.
      if (access === 'page' || (access === 'admin' && !admin_token)) return forNobody;
      const credentials = cors_credentials && access !== 'admin';
      const origin = call.header('origin');
      if (allowsAny && !credentials) return forAnyOrigin;
      if (origin === undefined) return allowsAny ? { ...forAnyOrigin, ...varying } : varying;
      if (!allowsAny && !patterns.some((pattern) => matches(pattern, origin.toLowerCase()))) return varying;
      return {
        'Access-Control-Allow-Origin': origin,
        ...varying,
        ...exposed,
        ...(credentials && { 'Access-Control-Allow-Credentials': 'true' }),
      };
    },
    preflight(call, methods, access) {
      const allowedHeaders = cors_headers ?? call.header('access-control-request-headers');
      const headers = {
        Allow: methods.join(', '),
        'Access-Control-Allow-Methods': (access !== 'admin' && cors_methods?.toUpperCase()) || methods.join(', '),
        ...(allowedHeaders && { 'Access-Control-Allow-Headers': allowedHeaders }),
        'Access-Control-Max-Age': '7200',
      };
      return { status: 204, headers, body: '' };
    },
  };
}
