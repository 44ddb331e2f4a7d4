import type { Redis } from 'ioredis';
import { describeRedis, type RedisAddress } from '../../store/redis/address.ts';
import { createPlainDriver } from '../../store/redis/driver.ts';
import { explain } from '../../store/redis/remedies.ts';
import { selectDatabase } from '../../store/redis/survey.ts';
import { type Day, dayOf } from '../../support/calendar.ts';
import { SetupError } from '../../support/errors.ts';

/** How many bit offsets are read at once. A multiple of 8. */
const WINDOW = 8192;

/** An experiment as Sixpack, or its extension, stored it. */
export interface SixpackExperiment {
  name: string;
  /** In order. The extension keeps each one's changes as JSON. */
  alternatives: { name: string; changes?: string }[];
  /** The extension's hash has outgrown the encoding that keeps its order. */
  orderIsLost: boolean;
  fields: Record<string, string>;
  winner: string | null;
  kpis: string[];
}

export interface SixpackClient {
  /** Absent once Sixpack has archived the experiment. */
  id: string | undefined;
  offset: number;
  /** Absent for a client whom the traffic fraction left out. */
  alternative: string | undefined;
  day: Day | undefined;
  /** By KPI; the plain conversion under the empty name. */
  conversions: Map<string, Day | undefined>;
}

/** A bitmap of clients, and those that split it by day, oldest first. */
interface Bitmaps {
  all: string;
  days: [Day, string][];
}

/** Reads a Sixpack database. It sends no command that writes. */
export class SixpackSource {
  private constructor(
    private readonly redis: Redis,
    private readonly prefix: string,
    readonly description: string,
  ) {}

  static async open(address: RedisAddress, prefix: string): Promise<SixpackSource> {
    const redis = createPlainDriver(address, 30_000);
    let cause: unknown;
    redis.on('error', (error) => {
      cause = error;
    });
    try {
      await redis.connect();
      const db = await selectDatabase(redis, address);
      return new SixpackSource(redis, prefix, `${describeRedis({ ...address, db })}, prefix "${prefix}"`);
    } catch (error) {
      redis.disconnect();
      if (error instanceof SetupError) throw error;
      throw new SetupError(`cannot read ${describeRedis(address)}: ${explain(cause ?? error)}`);
    }
  }

  async names(): Promise<string[]> {
    return (await this.redis.smembers(`${this.prefix}:e`)).sort();
  }

  async experiment(name: string): Promise<SixpackExperiment> {
    const { redis } = this;
    const key = `${this.prefix}:e:${name}`;
    const list = `${key}:alternatives`;
    const isExtension = (await redis.type(list)) === 'hash';
    // HKEYS keeps the order of names such as "200" and "100", which the object from HGETALL would not.
    const names = isExtension ? (await redis.hkeys(list)).reverse() : await redis.lrange(list, 0, -1);
    const changes = isExtension ? await redis.hmget(list, ...names) : [];
    return {
      name,
      // Two requests that raced to create an experiment each pushed the whole list.
      alternatives: [...new Set(names)].map((each, index) => ({
        name: each,
        ...(isExtension && { changes: changes[index] ?? '[]' }),
      })),
      orderIsLost: isExtension && (await redis.object('ENCODING', list)) === 'hashtable',
      fields: await redis.hgetall(key),
      winner: await redis.get(`${key}:winner`),
      kpis: (await redis.smembers(`${key}:kpis`)).sort(),
    };
  }

  /** Every participant and every excluded client, a window of offsets at a time. */
  async *clients({ name, alternatives, kpis }: SixpackExperiment): AsyncIterable<SixpackClient[]> {
    const { redis, prefix } = this;
    const excluded = `${prefix}:e:${name}:excluded`;
    const entered = await this.#bitmaps(`${prefix}:p:${name}`, '_all');
    const members = alternatives.map((each) => [each.name, `${prefix}:p:${name}:${each.name}:all`] as const);
    const goals = await Promise.all(
      ['', ...kpis].map(
        async (kpi) => [kpi, await this.#bitmaps(`${prefix}:c:${name}${kpi && `/${kpi}`}`, '_all:users')] as const,
      ),
    );
    const keys = [
      excluded,
      ...members.map(([, key]) => key),
      ...[entered, ...goals.map(([, each]) => each)].flatMap(({ all, days }) => [all, ...days.map(([, key]) => key)]),
    ];
    const end = 8 * Math.max(await redis.strlen(excluded), await redis.strlen(entered.all));

    for (let start = 0; start < end; start += WINDOW) {
      const slices = new Map(
        await Promise.all(
          keys.map(async (key) => [key, await redis.getrangeBuffer(key, start / 8, (start + WINDOW) / 8 - 1)] as const),
        ),
      );
      const users = await redis.zrangebyscore(`${prefix}:e:${name}:users`, start, start + WINDOW - 1, 'WITHSCORES');
      const ids = new Map(
        users.flatMap((id, index) => (index % 2 === 0 ? [[Number(users[index + 1]), id] as const] : [])),
      );

      const clients: SixpackClient[] = [];
      for (let bit = 0; bit < Math.min(WINDOW, end - start); bit++) {
        const isIn = (key: string): boolean => ((slices.get(key)?.[bit >> 3] ?? 0) & (0x80 >> (bit & 7))) !== 0;
        const dayIn = ({ days }: Bitmaps): Day | undefined => days.find(([, key]) => isIn(key))?.[0];
        const alternative = members.find(([, key]) => isIn(key))?.[0];
        if (alternative === undefined && !isIn(excluded)) continue;
        const conversions = new Map(
          goals.filter(([, { all }]) => isIn(all)).map(([kpi, bitmaps]) => [kpi, dayIn(bitmaps)]),
        );
        clients.push({ id: ids.get(start + bit), offset: start + bit, alternative, day: dayIn(entered), conversions });
      }
      yield clients;
    }
  }

  close(): void {
    this.redis.disconnect();
  }

  get isConnected(): boolean {
    return this.redis.status === 'ready';
  }

  async #bitmaps(base: string, scope: string): Promise<Bitmaps> {
    const dates = (await this.redis.smembers(`${base}:days`)).sort();
    const days = dates.flatMap((date): Bitmaps['days'] => {
      const day = dayOf(date);
      // Sixpack takes any datetime, and a day before 1970 cannot be stored.
      return day === undefined || day < 0 ? [] : [[day, `${base}:${scope}:${date}`]];
    });
    return { all: `${base}:${scope}:all`, days };
  }
}
