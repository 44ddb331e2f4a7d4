import { Cluster } from 'ioredis';
import { messageOf, SetupError, StoreUnavailable } from '../../support/errors.ts';
import { type Condition, StoreNeedsFixing } from '../store.ts';
import { describeRedis, type RedisAddress } from './address.ts';
import type { Driver } from './driver.ts';
import { primariesOf, readFacts, warningsOf } from './facts.ts';
import type { Keys } from './keys.ts';
import { Link } from './link.ts';
import { explain, remedyFor } from './remedies.ts';
import type { RunScript } from './scripts.ts';
import { selectDatabase, survey } from './survey.ts';

const FIRST_ATTEMPT_MS = 2500;
const RETRY_MS = 250;
/** A policy can be changed while Redis runs. */
const FACTS_MS = 30_000;

/** A link to Redis that is used only once a survey has found what it is, and that its data is of a known format. */
export class Connection {
  readonly condition: Condition = { connections: 0, notes: [], warnings: [] };
  /** A call may only have keys of one hash tag. */
  isSharded = false;
  #link: Link;
  #problem: Error | undefined = new Error('still connecting');
  /** Goes up whenever the socket changes, so that a survey of an earlier one admits nothing. */
  #epoch = 0;
  #onAttempt: () => void = () => undefined;
  readonly #factsTimer: NodeJS.Timeout;

  constructor(
    private address: RedisAddress,
    private readonly keys: Keys,
    private readonly timeoutMs: number,
  ) {
    this.#link = this.#connect();
    this.#factsTimer = setInterval(() => void this.refreshWarnings(), FACTS_MS).unref();
  }

  get description(): string {
    return describeRedis(this.address);
  }

  /** Waits for the first attempt. An unreachable Redis is no reason not to start; a misconfigured one is. */
  async open(patienceMs = FIRST_ATTEMPT_MS): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, patienceMs);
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

  async run<T>(work: (redis: Driver, script: RunScript) => Promise<T>): Promise<T> {
    const problem = this.#problem;
    if (problem instanceof SetupError || problem instanceof StoreNeedsFixing)
      throw new StoreNeedsFixing(problem.message);
    if (problem) throw new StoreUnavailable(problem.message);
    const link = this.#link;
    try {
      return await work(link.redis, link.script);
    } catch (error) {
      if (link === this.#link) this.#adaptTo(error);
      if (link !== this.#link) throw new StoreUnavailable('connecting to the other nodes of the Cluster');
      const cause = link.causeOf(error);
      throw remedyFor(cause) ? new StoreNeedsFixing(explain(cause)) : new StoreUnavailable(explain(cause));
    }
  }

  /** Keeps the last warnings if Redis does not answer. */
  async refreshWarnings(): Promise<void> {
    const servers = await this.run((redis) => Promise.all(primariesOf(redis).map(readFacts))).catch(() => undefined);
    if (servers) this.condition.warnings = warningsOf(servers);
  }

  close(): void {
    this.#epoch++;
    clearInterval(this.#factsTimer);
    this.#link.close();
  }

  #connect(): Link {
    return new Link(this.address, this.timeoutMs, {
      onReady: () => void this.#admit(++this.#epoch),
      onLost: () => {
        this.#epoch++;
        this.#problem ??= new Error('the connection was lost');
      },
      onFailure: (error) => this.#refuse(error),
    });
  }

  async #admit(epoch: number): Promise<void> {
    const link = this.#link;
    const { redis, script } = link;
    try {
      if (!(redis instanceof Cluster)) this.#settleOn(await selectDatabase(redis, this.address));
      const found = await survey(redis, script, this.keys, this.description);
      if (epoch !== this.#epoch || (found.hasOtherNodes && this.#becomeCluster())) return;
      this.isSharded = found.isSharded;
      if (found.isSharded && !(redis instanceof Cluster))
        this.#note('Redis is a Cluster of one node, or a proxy, so each call keeps to one hash slot');
      this.condition.warnings = warningsOf(found.servers);
      this.condition.connections++;
      this.#problem = undefined;
      this.#onAttempt();
    } catch (error) {
      if (link !== this.#link || !this.#problem || this.#adaptTo(error)) return;
      this.#refuse(error);
      setTimeout(() => epoch === this.#epoch && link.isReady && void this.#admit(epoch), RETRY_MS).unref();
    }
  }

  /** The first choice is final. Moving later, over a passing refusal, would split the results. */
  #settleOn(db: number): void {
    if (db !== this.address.db) this.#note(`Redis has no database ${this.address.db}, the default, so 0 is used`);
    this.address = { ...this.address, db, isDbDefault: false };
  }

  /** A Redis can be resharded under a running service. Returns whether the link was replaced. */
  #adaptTo(error: unknown): boolean {
    const message = messageOf(error);
    if (message.includes('CROSSSLOT')) this.isSharded = true;
    return /^(MOVED|ASK) /.test(message) && this.#becomeCluster();
  }

  #becomeCluster(): boolean {
    const { host, port, db, clusterNodes, sentinels } = this.address;
    // The Cluster driver only knows database 0.
    if (clusterNodes || sentinels || db !== 0) return false;
    this.#note(`Redis at ${host}:${port} is a node of a Cluster, so all its nodes are used`);
    this.#epoch++;
    this.#problem = new Error('still connecting');
    this.#link.close();
    this.address = { ...this.address, clusterNodes: [{ host, port }] };
    this.#link = this.#connect();
    return true;
  }

  #note(sentence: string): void {
    if (!this.condition.notes.includes(sentence)) this.condition.notes = [...this.condition.notes, sentence];
  }

  #refuse(error: unknown): void {
    const cause = this.#link.causeOf(error);
    const remedy = remedyFor(cause);
    if (cause instanceof SetupError) this.#problem = cause;
    else if (remedy?.stopsStart) this.#problem = new SetupError(`${this.description} answered ${explain(cause)}`);
    else if (remedy) this.#problem = new StoreNeedsFixing(explain(cause));
    else this.#problem = new Error(explain(cause) + this.#tlsHint(cause));
    this.#onAttempt();
  }

  /** Where only one side speaks TLS, the other just hangs up or waits. */
  #tlsHint(cause: unknown): string {
    if (this.condition.connections > 0 || !/ECONNRESET|ETIMEDOUT|timeout|was lost|secure TLS/.test(messageOf(cause)))
      return '';
    return '; check the address, and that redis_url starts with rediss:// exactly if this port speaks TLS';
  }
}
