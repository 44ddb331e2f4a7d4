import { randomUUID } from 'node:crypto';
import { afterAll, describe } from 'vitest';
import { tempDir } from './net.ts';
import { hasRedis, RedisServer, startCluster } from './redis.ts';

type Kind = 'sqlite' | 'redis' | 'cluster';

/** Gives the settings of a new, empty store. Several instances may share them. */
export type NewStore = () => Promise<Record<string, unknown>>;

/** Declares a suite once for each kind of store. */
export function describeOnStores(
  title: string,
  suite: (newStore: NewStore) => void,
  kinds: Kind[] = ['sqlite', 'redis'],
) {
  for (const kind of kinds) {
    describe.skipIf(kind !== 'sqlite' && !hasRedis)(`${title} (${kind})`, () => {
      let servers: Promise<RedisServer[]> | undefined;
      afterAll(async () => void (await Promise.all((await servers)?.map((server) => server.remove()) ?? [])));
      suite(async () => {
        if (kind === 'sqlite') return { data_dir: tempDir() };
        servers ??=
          kind === 'cluster' ? startCluster() : RedisServer.create().then(async (server) => [await server.start()]);
        const [{ url, port }] = await servers;
        return {
          redis_prefix: randomUUID(),
          ...(kind === 'cluster' ? { redis_cluster_nodes: [`127.0.0.1:${port}`] } : { redis_url: url }),
        };
      });
    });
  }
}
