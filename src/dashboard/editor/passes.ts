import { createHmac, randomBytes, scryptSync } from 'node:crypto';
import type { Settings } from '../../config/settings.ts';
import { isSameSecret } from '../../http/sessions.ts';
import { DAY } from '../../support/calendar.ts';

/**
 * Where no window links the editor to the dashboard, a pass shows that a pasted code is an administrator's. Otherwise
 * anybody could talk a visitor into pasting HTML into the site.
 */
export class Passes {
  #key: Buffer | undefined;

  constructor(private readonly settings: Pick<Settings, 'tokens' | 'secret_key'>) {}

  issue(expiry = String(Date.now() + DAY)): string {
    const { tokens, secret_key = '' } = this.settings;
    const secret = tokens.find(({ role }) => role === 'admin')?.token;
    // Slow, so that a pass is no shortcut to guessing the token.
    this.#key ??= secret ? scryptSync(secret, `sixpack editor ${secret_key}`, 32) : randomBytes(32);
    return `${expiry}.${createHmac('sha256', this.#key).update(expiry).digest('base64url')}`;
  }

  isValid(pass: string): boolean {
    const [expiry = ''] = pass.split('.');
    return Number(expiry) > Date.now() && isSameSecret(pass, this.issue(expiry));
  }
}
