import { createHmac, hash, randomBytes, scryptSync, timingSafeEqual } from 'node:crypto';
import type { Token } from '../config/tokens.ts';
import { remembered } from '../support/collections.ts';

export const SESSION_COOKIE = 'sixpack_session';
export const SESSION_SECONDS = 7 * 86_400;

/** Takes the same time wherever the texts differ. */
export function isSameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}

/** The dashboard's sign-ins: signed and dated, so no instance stores any, and a new token ends those of the old one. */
export class Sessions {
  // A slow derivation, so that a stolen cookie is no shortcut to guessing the token.
  readonly #keyOf = remembered(({ token }: Token) => scryptSync(token, `sixpack dashboard ${this.secret}`, 32));

  constructor(
    private readonly tokens: Token[],
    private readonly secret = '',
  ) {}

  issue(token: Token): string {
    const claim = `${Date.now() + SESSION_SECONDS * 1000}.${randomBytes(12).toString('base64url')}`;
    return `${claim}.${this.#sign(token, claim)}.${Buffer.from(token.name).toString('base64url')}`;
  }

  /** The token that was signed in with, while the session lasts. */
  tokenOf(session = ''): Token | undefined {
    const [expiry, nonce, signature = '', named] = session.split('.');
    const name = named ? Buffer.from(named, 'base64url').toString() : 'admin_token';
    const token = Number(expiry) > Date.now() ? this.tokens.find((each) => each.name === name) : undefined;
    return token && isSameSecret(signature, this.#sign(token, `${expiry}.${nonce}`)) ? token : undefined;
  }

  #sign(token: Token, claim: string): string {
    return createHmac('sha256', this.#keyOf(token)).update(claim).digest('base64url');
  }
}
