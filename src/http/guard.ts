import type { Context } from 'hono';
import { getCookie } from 'hono/cookie';
import type { Settings } from '../config/settings.ts';
import type { Role, Token } from '../config/tokens.ts';
import { Refusal } from '../support/errors.ts';
import { objectionToLocal } from './local-mode.ts';
import { isWrite, provenanceOf, refusalFromElsewhere } from './provenance.ts';
import type { User } from './route.ts';
import { isSameSecret, SESSION_COOKIE, Sessions } from './sessions.ts';
import { Throttle, TOO_MANY_TRIES } from './throttle.ts';

const LOCAL_USER: User = { name: 'local', role: 'admin', hasToken: false };

export function mayActAs(user: Pick<User, 'role'> | undefined, role: Role): boolean {
  return user?.role === 'admin' || user?.role === role;
}

function credentialOf(c: Context): { isBearer: boolean; secret: string } | undefined {
  const [, scheme = '', credential = ''] = /^(bearer|basic) +(.+)$/i.exec(c.req.header('authorization') ?? '') ?? [];
  if (scheme.toLowerCase() !== 'basic') return scheme ? { isBearer: true, secret: credential } : undefined;
  const pair = Buffer.from(credential, 'base64').toString();
  return { isBearer: false, secret: pair.slice(pair.indexOf(':') + 1) };
}

/** Decides who is calling, and whether they may. */
export class Guard {
  /** Nothing, where there is no token to sign in with. */
  readonly sessions: Sessions | undefined;
  readonly #tokens: Token[];
  readonly #throttle: Throttle;

  /** `localMode` says that the process may go without a token; each request must still look local. */
  constructor(
    { tokens, secret_key, trust_proxy }: Pick<Settings, 'tokens' | 'secret_key' | 'trust_proxy'>,
    private readonly localMode: boolean,
  ) {
    this.#tokens = tokens;
    this.#throttle = new Throttle(trust_proxy);
    this.sessions = tokens.length > 0 ? new Sessions(tokens, secret_key) : undefined;
  }

  tokenOf(secret: string): Token | undefined {
    return this.#tokens.find(({ token }) => isSameSecret(secret.trim(), token));
  }

  /** Throws unless the caller has this role, or is an administrator. */
  async admit(c: Context, role: Role): Promise<void> {
    const user = await this.identify(c);
    if (!user && c.get('isThrottled')) throw new Refusal(429, TOO_MANY_TRIES);
    if (!user) throw new Refusal(401, 'send the admin token, as in "Authorization: Bearer TOKEN"');
    c.set('user', user);
    if (!mayActAs(user, role))
      throw new Refusal(403, `this needs a token with the role ${role}, and "${user.name}" has the role ${user.role}`);
  }

  /** Nothing, where a token would help. Throws where it would not. */
  async identify(c: Context): Promise<User | undefined> {
    if (!this.sessions) {
      const objection = this.localMode ? await objectionToLocal(c) : 'this server is set up to be reached from others';
      if (!objection) return LOCAL_USER;
      throw new Refusal(
        403,
        `set admin_token to use this route: without one it serves this machine alone, and ${objection}`,
      );
    }

    const credential = credentialOf(c);
    const signedIn = this.sessions.tokenOf(getCookie(c, SESSION_COOKIE));
    // Beside a sign-in, a password is one that the browser sends for a proxy in front.
    const sent = credential && (credential.isBearer || !signedIn) ? this.#try(c, credential.secret) : undefined;
    const token = sent ?? signedIn;
    if (!token) return undefined;
    // A browser sends passwords and cookies by itself, for any site. Only browsers have the cookie, and they always say where they are.
    const provenance = provenanceOf(c);
    if (isWrite(c) && (sent ? !credential?.isBearer && provenance === 'elsewhere' : provenance !== 'here'))
      throw refusalFromElsewhere(c, 'a change from another site needs "Authorization: Bearer TOKEN"');
    return { name: token.name, role: token.role, hasToken: true };
  }

  /** For server-only goals. A link can make a browser send its cookie or password, so only Bearer will do. */
  maySendEvents(c: Context): boolean {
    const credential = credentialOf(c);
    return credential?.isBearer === true && mayActAs(this.#try(c, credential.secret), 'events');
  }

  /** The right token is never refused, since a stranger may share its address. It is slowed, so that waiting is the only way to tell. */
  #try(c: Context, secret: string): Token | undefined {
    c.set('isThrottled', this.#throttle.isOver(c));
    const token = this.tokenOf(secret);
    if (!token) this.#throttle.fail(c);
    return token;
  }
}
