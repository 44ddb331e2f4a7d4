import { Cluster, type Redis } from 'ioredis';
import { messageOf } from '../../support/errors.ts';
import type { RedisAddress } from './address.ts';
import { createDriver, type Driver } from './driver.ts';
import { defineScripts, type RunScript } from './scripts.ts';

interface Listeners {
  onReady(): void;
  onLost(): void;
  /** An attempt to connect has failed. */
  onFailure(error: unknown): void;
}

/** What ioredis says in place of the socket's own error. */
const VAGUE = /Connection is closed|Failed to refresh slots|Cluster isn't ready|Stream isn't writeable/;
const CAUSE_LASTS_MS = 3000;
const NO_ADDRESS = 'the Cluster announces no address; set its cluster-announce-ip, or give it as redis_url alone';

/** One driver, with its many events reduced to three, and the real cause of each failure. */
export class Link {
  readonly redis: Driver;
  readonly script: RunScript;
  #isClosed = false;
  #cause: { error: Error; at: number } | undefined;

  constructor(address: RedisAddress, timeoutMs: number, { onReady, onLost, onFailure }: Listeners) {
    const remember = (error: Error): void => {
      this.#cause = { error, at: Date.now() };
    };
    const redis = createDriver(address, timeoutMs, remember);
    this.redis = redis;
    this.script = defineScripts(redis);

    const fail = (error: unknown): void => {
      if (!this.#isClosed) onFailure(error);
    };
    redis.on('ready', () => this.#isClosed || onReady());
    redis.on('close', () => this.#isClosed || onLost());
    redis.on('error', (error: Error & { lastNodeError?: Error; command?: { name: string } }) => {
      // ioredis repeats the last SELECT when it reconnects. The survey's own gets the same answer, and judges it.
      if (redis.status !== 'ready' && error.command?.name !== 'select') fail(error.lastNodeError ?? error);
    });
    // Cluster connects to a node on first use, and would fail the commands that arrive meanwhile.
    redis.on('+node', (node: Redis) => {
      setImmediate(() => node.status === 'wait' && node.connect().catch(() => undefined));
    });
    if (redis instanceof Cluster) {
      redis.on('node error', (error: Error) => error.name === 'ReplyError' && remember(error));
      redis.on('refresh', () => redis.nodes().length === 0 && fail(new Error(NO_ADDRESS)));
    }
  }

  get isReady(): boolean {
    return !this.#isClosed && this.redis.status === 'ready';
  }

  causeOf(error: unknown): unknown {
    const cause = this.#cause && Date.now() - this.#cause.at < CAUSE_LASTS_MS ? this.#cause.error : undefined;
    if (error instanceof Error && error.name === 'MaxRetriesPerRequestError')
      return cause ?? new Error('the connection was lost');
    return (VAGUE.test(messageOf(error)) && cause) || error;
  }

  close(): void {
    this.#isClosed = true;
    this.redis.disconnect();
  }
}
