import { randomBytes } from 'node:crypto';

/** A short id that no other instance will pick, safe in any key. */
export function randomId(): string {
  return randomBytes(8).toString('base64url');
}
