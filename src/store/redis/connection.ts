import { Cluster, type Redis } from 'ioredis';
import { messageOf, SetupError, StoreUnavailable } from '../../support/errors.ts';
import { FORMAT_VERSION, refuseNewerFormat } from '../store.ts';
import { describeRedis, type RedisAddress } from './address.ts';
import { createDriver } from './driver.ts';
import { defineScripts, type RunScript } from './scripts.ts';

const FIRST_ATTEMPT_MS = 2500;
const RETRY_MS = 250;

/** Errors that waiting will not cure, with what to do about each. */
const MISCONFIGURATIONS: [RegExp, string][] = [
  [/WRONGPASS|NOAUTH|invalid password/, 'check redis_password, or the user and password in redis_url'],
  [/DB index is out of range/, 'set redis_db, or end redis_url with the database, such as /0'],
  [/SELECT is not allowed in cluster mode|^MOVED/, 'this is a Redis Cluster, so set redis_cluster_nodes'],
  [/NOPERM/, 'the Redis user needs more permissions; see docs/operations.md'],
];

/** A link to Redis that is used only once the database, and the format of its data, are known to be right. */
export class Connection {
  readonly description: string;
  readonly isCluster: boolean;
  readonly #redis: Redis | Cluster;
  readonly #script: RunScript;
  #problem: Error | undefined = new Error('still connecting');
  #onAttempt: () => void = () => undefined;

  constructor(
    private readonly address: RedisAddress,
    private readonly formatKey: string,
    timeoutMs: number,
  ) {
    this.description = describeRedis(address);
    this.#redis = createDriver(address, timeoutMs);
    this.#script = defineScripts(this.#redis);
    this.isCluster = this.#redis instanceof Cluster;

    this.#redis.on('ready', () => void this.#admit());
    this.#redis.on('close', () => {
      this.#problem ??= new Error('the connection was lost');
    });
    this.#redis.on('error', (error: Error & { lastNodeError?: Error }) => {
      if (this.#redis.status !== 'ready') this.#refuse(error.lastNodeError ?? error);
    });
    // Cluster connects to a node on first use, and would fail the commands that arrive meanwhile.
    this.#redis.on('+node', (node: Redis) => {
      setImmediate(() => node.status === 'wait' && node.connect().catch(() => undefined));
    });
  }

  /** Waits for the first attempt. An unreachable Redis is no reason not to start; a misconfigured one is. */
  async open(): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, FIRST_ATTEMPT_MS);
      this.#onAttempt = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    const problem = this.#problem;
    if (!(problem instanceof SetupError)) return;
    this.close();
    throw problem;
  }

  async run<T>(work: (redis: Redis | Cluster, script: RunScript) => Promise<T>): Promise<T> {
    try {
      if (this.#problem) throw this.#problem;
      return await work(this.#redis, this.#script);
    } catch (error) {
      const lost = error instanceof Error && error.name === 'MaxRetriesPerRequestError';
      throw new StoreUnavailable(lost ? 'the connection was lost' : messageOf(error));
    }
  }

  close(): void {
    this.#redis.disconnect();
  }

  async #admit(): Promise<void> {
    const redis = this.#redis;
    try {
      if (redis instanceof Cluster) await Promise.allSettled(redis.nodes('master').map((node) => node.ping()));
      // ioredis carries on in database 0 when its own SELECT fails.
      else if (this.address.db !== 0) await redis.select(this.address.db);
      refuseNewerFormat(Number((await redis.get(this.formatKey)) ?? FORMAT_VERSION), this.description);
      this.#problem = undefined;
      this.#onAttempt();
    } catch (error) {
      this.#refuse(error);
      setTimeout(() => redis.status === 'ready' && this.#problem && void this.#admit(), RETRY_MS).unref();
    }
  }

  #refuse(error: unknown): void {
    const message = messageOf(error);
    const remedy = MISCONFIGURATIONS.find(([pattern]) => pattern.test(message))?.[1];
    if (remedy) this.#problem = new SetupError(`${this.description} answered "${message}": ${remedy}`);
    else this.#problem = error instanceof SetupError ? error : new Error(message);
    this.#onAttempt();
  }
}
