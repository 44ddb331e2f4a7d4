import { at, range } from '../../support/collections.ts';
import { messageOf } from '../../support/errors.ts';
import type { RedisAddress } from './address.ts';
import { Connection } from './connection.ts';
import { type Facts, primariesOf, readConfig, readFacts } from './facts.ts';
import { Keys } from './keys.ts';

const PATIENCE_MS = 10_000;
const SAMPLES = 5;

export interface RedisExamination {
  description: string;
  /** Why writes would fail, if they would. */
  refusal: string | undefined;
  /** The median time of a read. */
  delayMs: number;
  /** Each primary's INFO, with `save` and `appendfsync` where CONFIG is allowed. */
  servers: Facts[];
}

/** Connects as the service would, and changes nothing. */
export async function examineRedis(address: RedisAddress, prefix: string): Promise<RedisExamination> {
  const keys = new Keys(prefix);
  const connection = new Connection(address, keys, PATIENCE_MS / 2);
  try {
    await connection.open(PATIENCE_MS);
    const delays: number[] = [];
    for (const _ of range(SAMPLES)) {
      const start = performance.now();
      await connection.run((redis) => redis.get(keys.format));
      delays.push(performance.now() - start);
    }
    const servers = await connection.run((redis) =>
      Promise.all(
        primariesOf(redis).map(async (server) => ({
          ...(await readFacts(server)),
          save: await readConfig(server, 'save'),
          appendfsync: await readConfig(server, 'appendfsync'),
        })),
      ),
    );
    // XX only replaces a key, and this one never exists. Redis still refuses it whenever it would refuse a write.
    const refusal = await connection
      .run((redis) => redis.set(keys.closed('probe', 0), 1, 'XX'))
      .then(() => undefined, messageOf);
    const delayMs = at(
      delays.sort((a, b) => a - b),
      SAMPLES >> 1,
    );
    return { description: connection.description, refusal, delayMs, servers };
  } finally {
    connection.close();
  }
}
