import type { Context } from 'hono';
import { Refusal } from '../support/errors.ts';
import { hostOf } from './request.ts';

export function isWrite({ req: { method } }: Context): boolean {
  return method !== 'GET' && method !== 'HEAD';
}

/** Where a browser says the request was made. A program says nothing. */
export function provenanceOf(c: Context): 'here' | 'elsewhere' | 'unknown' {
  const site = c.req.header('sec-fetch-site');
  if (site && site !== 'same-origin' && site !== 'none') return 'elsewhere';
  // A proxy may have rewritten Host, so the browser's own word is the better one.
  if (site === 'same-origin') return 'here';
  const origin = c.req.header('origin');
  if (origin === undefined) return 'unknown';
  const hosts = [hostOf(c), c.req.header('x-forwarded-host')];
  return URL.canParse(origin) && hosts.includes(new URL(origin).host) ? 'here' : 'elsewhere';
}

/** Over plain HTTP a browser gives only its Origin, so a proxy that changes Host makes this site look like another. */
export function refusalFromElsewhere(c: Context, message: string): Refusal {
  const origin = c.req.header('origin') ?? '';
  if (!c.get('route')?.internal || c.req.header('sec-fetch-site') || !URL.canParse(origin))
    return new Refusal(403, message);
  const mismatch = `The page is at ${new URL(origin).host}, but the Host header says ${hostOf(c)}`;
  const fix = 'have it pass on Host with its port (in nginx: proxy_set_header Host $http_host)';
  return new Refusal(403, `${message}. ${mismatch}. If that is a proxy's doing, ${fix}`);
}
