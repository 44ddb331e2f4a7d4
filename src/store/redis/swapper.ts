import { groupPerTurn, type Waiting } from '../../support/async.ts';
import { chunks, groupBy, range } from '../../support/collections.ts';
import { StoreUnavailable } from '../../support/errors.ts';
import { SpaceClosed, type Swap, type SwapOutcome } from '../store.ts';
import type { Connection } from './connection.ts';
import { fieldOf, type Keys, SHARDS, shardOf } from './keys.ts';

/** Keeps each script call short, since Redis serves nobody else while one runs. */
const SWAPS_PER_CALL = 500;
const MOST_IN_FLIGHT = 100_000;

type WaitingSwap = Waiting<Swap, SwapOutcome>;

/** Reads one reply of swap.lua. */
function settle({ resolve, reject }: WaitingSwap, reply: string | number | undefined): void {
  if (typeof reply === 'string') resolve(reply || undefined);
  else if (reply === 1) resolve(true);
  else if (reply === 2) reject(new SpaceClosed());
  else reject(new StoreUnavailable(reply === 3 ? 'the write arrived after its deadline' : 'Redis is out of memory'));
}

/**
 * Sends each turn's swaps together. A Cluster gets one call for each shard. A single server gets one call in all,
 * with every amount merged into shard 0's counters: totals are sums over the shards, so any shard will do.
 */
export class Swapper {
  readonly swap: (swap: Swap) => Promise<SwapOutcome> = groupPerTurn((group) => this.#flush(group));
  /** How far the clock of each shard's server is ahead of this one, for deadlines. Errs toward patience. */
  readonly #clockOffsets = new Map<number, number>();
  #inFlight = 0;

  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
  ) {}

  /** Makes a test write wherever swaps go, and learns the clocks there. */
  async probe(): Promise<void> {
    const sent = Date.now();
    await Promise.all(
      range(this.connection.isCluster ? SHARDS : 1).map(async (shard) => {
        const [seconds, micros] = await this.connection.run((_, script) => script('probe', [this.keys.probe(shard)]));
        this.#clockOffsets.set(shard, Number(seconds) * 1000 + Math.floor(Number(micros) / 1000) - sent);
      }),
    );
  }

  #flush(group: WaitingSwap[]): void {
    const byShard = this.connection.isCluster ? groupBy(group, ({ item }) => shardOf(item.key)) : [[0, group] as const];
    for (const [shard, swaps] of byShard) {
      for (const chunk of chunks(swaps, SWAPS_PER_CALL)) void this.#send(shard, chunk);
    }
  }

  async #send(shard: number, swaps: WaitingSwap[]): Promise<void> {
    const sent = Date.now();
    const keys: string[] = [];
    const spaces = [...groupBy(swaps, ({ item }) => item.space)];
    const payload = spaces.map(([space, members]) => {
      keys.push(this.keys.closed(space, shard), ...this.keys.tables(space, shard));
      return members.map(({ item: { key, expected = '', next = '', amounts = {}, deadline } }) => {
        keys.push(this.keys.bucket(space, key));
        return [fieldOf(key), expected, next, amounts, deadline === undefined ? null : deadline - sent];
      });
    });
    const offset = this.#clockOffsets.get(shard);
    const args = [JSON.stringify(payload), String(offset === undefined ? 0 : sent + offset)];

    this.#inFlight += swaps.length;
    try {
      if (this.#inFlight > MOST_IN_FLIGHT) throw new StoreUnavailable('too many writes are waiting for Redis');
      const reply = await this.connection.run((_, script) => script('swap', keys, args));
      const outcomes = JSON.parse(reply) as [clock: number, ...(string | number)[]];
      this.#clockOffsets.set(shard, outcomes[0] - sent);
      let index = 1;
      for (const [, members] of spaces) for (const member of members) settle(member, outcomes[index++]);
    } catch (error) {
      for (const { reject } of swaps) reject(error);
    } finally {
      this.#inFlight -= swaps.length;
    }
  }
}
