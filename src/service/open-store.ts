import type { Settings } from '../config/settings.ts';

import { openSqliteStore } from '../store/sqlite/sqlite-store.ts';
import type { Store } from '../store/store.ts';

/** With Redis configured, the embedded store is never a fallback: two stores would split the results. */
export async function openStore({ redis, redis_prefix, data_dir, store_timeout_ms }: Settings): Promise<Store> {
  if (!redis) return openSqliteStore(data_dir, store_timeout_ms);
  const { openRedisStore } = await import('../store/redis/redis-store.ts');
  return openRedisStore(redis, redis_prefix, store_timeout_ms);
}
