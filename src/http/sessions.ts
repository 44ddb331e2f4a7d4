import { createHmac, hash, randomBytes, scryptSync, timingSafeEqual } from 'node:crypto';

export const SESSION_COOKIE = 'sixpack_session';
export const SESSION_SECONDS = 7 * 86_400;

/** Takes the same time wherever the texts differ. */
export function isSameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}

/** The dashboard's sign-ins: signed and dated, so no instance stores any, and a new token ends them all. */
export class Sessions {
  #key: Buffer | undefined;

  constructor(
    private readonly token: string,
    private readonly secret = '',
  ) {}

  issue(): string {
    const claim = `${Date.now() + SESSION_SECONDS * 1000}.${randomBytes(12).toString('base64url')}`;
    return `${claim}.${this.#sign(claim)}`;
  }

  isValid(session: string): boolean {
    const [expiry, nonce, signature = ''] = session.split('.');
    return Number(expiry) > Date.now() && isSameSecret(signature, this.#sign(`${expiry}.${nonce}`));
  }

  #sign(claim: string): string {
    // A slow derivation, so that a stolen cookie is no shortcut to guessing the token.
    this.#key ??= scryptSync(this.token, `sixpack dashboard ${this.secret}`, 32);
    return createHmac('sha256', this.#key).update(claim).digest('base64url');
  }
}
