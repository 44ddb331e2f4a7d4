import type { Context } from 'hono';
import { getCookie } from 'hono/cookie';
import type { Settings } from '../config/settings.ts';
import { Refusal } from '../support/errors.ts';
import { isLoopbackHost } from '../visitors/address.ts';
import { hostOf, incomingOf } from './request.ts';
import { isSameSecret, SESSION_COOKIE, Sessions } from './sessions.ts';

const PROXY_HEADERS = [
  ...['forwarded', 'via', 'x-real-ip', 'x-client-ip', 'true-client-ip', 'cf-connecting-ip', 'x-original-forwarded-for'],
  ...['for', 'host', 'proto', 'port', 'server', 'prefix'].map((name) => `x-forwarded-${name}`),
];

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

function hasLoopbackHost(c: Context): boolean {
  const [, host = ''] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?$/i.exec(hostOf(c)) ?? [];
  return isLoopbackHost(host);
}

/** Decides who is an administrator. */
export class Guard {
  readonly sessions: Sessions | undefined;
  readonly #token: string | undefined;

  /** `localMode` says that the process may go without a token; each request must still look local. */
  constructor(
    { admin_token, secret_key }: Pick<Settings, 'admin_token' | 'secret_key'>,
    private readonly localMode: boolean,
  ) {
    this.#token = admin_token;
    this.sessions = admin_token === undefined ? undefined : new Sessions(admin_token, secret_key);
  }

  isToken(candidate: string): boolean {
    return this.#token !== undefined && isSameSecret(candidate.trim(), this.#token);
  }

  /** Throws unless the call is an administrator's. */
  admit(c: Context): void {
    if (!this.admits(c)) throw new Refusal(401, 'send the admin token, as in "Authorization: Bearer TOKEN"');
    c.set('hasToken', this.sessions !== undefined);
  }

  /** `false` where the token would help. Throws where it would not. */
  admits(c: Context): boolean {
    const provenance = provenanceOf(c);
    if (!this.sessions) {
      const objection =
        this.#objectionToLocal(c) ??
        // A link from another site may open a page, but never change anything.
        (provenance === 'elsewhere' && (!c.get('route')?.internal || isWrite(c)) && 'it comes from another site');
      if (objection)
        throw new Refusal(
          403,
          `set admin_token to use this route: without one it serves this machine alone, and ${objection}`,
        );
      return true;
    }

    const [, scheme = '', credential = ''] = /^(\w+) +(.*)$/.exec(c.req.header('authorization') ?? '') ?? [];
    if (scheme.toLowerCase() === 'bearer' && this.isToken(credential)) return true;
    const basic = scheme.toLowerCase() === 'basic' && Buffer.from(credential, 'base64').toString();
    const hasPassword = basic && this.isToken(basic.slice(basic.indexOf(':') + 1));
    const session = getCookie(c, SESSION_COOKIE);
    if (!hasPassword && !(session && this.sessions.isValid(session))) return false;
    // A browser sends both by itself, for any site. Only browsers have the cookie, and they always say where they are.
    if (isWrite(c) && (hasPassword ? provenance === 'elsewhere' : provenance !== 'here')) {
      throw new Refusal(403, 'a change from another site needs "Authorization: Bearer TOKEN"');
    }
    return true;
  }

  #objectionToLocal(c: Context): string | undefined {
    if (!this.localMode) return 'this server is set up to be reached from others';
    if (!hasLoopbackHost(c)) return 'this request is addressed to another host';
    // Only a proxy still speaks HTTP/1.0.
    const isProxied =
      incomingOf(c)?.httpVersion === '1.0' || PROXY_HEADERS.some((name) => c.req.header(name) !== undefined);
    return isProxied ? 'this request came through a proxy' : undefined;
  }
}
