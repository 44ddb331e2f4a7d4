import type { Context } from 'hono';
import { LRUCache } from 'lru-cache';
import { isIpv6, networkOf } from '../visitors/address.ts';
import { callerAddress, type TrustedProxies } from '../visitors/proxies.ts';
import { callerOf } from './request.ts';

const MOST_FAILURES = 5;
const LOCKED_MS = 60_000;

export const TOO_MANY_TRIES = 'too many wrong tokens; wait a minute, then try again';

/** Counts each address's wrong tokens, and forgets them a minute after the fifth. */
export class Throttle {
  readonly #failures = new LRUCache<string, number>({ max: 10_000, ttl: LOCKED_MS });

  constructor(private readonly proxies: TrustedProxies | undefined) {}

  isOver(c: Context): boolean {
    return (this.#failures.get(this.#keyOf(c)) ?? 0) >= MOST_FAILURES;
  }

  fail(c: Context): void {
    const key = this.#keyOf(c);
    if (!this.isOver(c)) this.#failures.set(key, (this.#failures.get(key) ?? 0) + 1);
  }

  forgive(c: Context): void {
    this.#failures.delete(this.#keyOf(c));
  }

  #keyOf(c: Context): string {
    const address = callerAddress(callerOf(c), this.proxies);
    // One IPv6 customer has more addresses than any cache could hold.
    return address && isIpv6(address) ? networkOf(address) : String(address);
  }
}
