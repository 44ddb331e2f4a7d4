import type { Settings } from '../config/settings.ts';
import { openRedisStore } from '../store/redis/redis-store.ts';
import { openSqliteStore } from '../store/sqlite/sqlite-store.ts';
import type { Store } from '../store/store.ts';

/** With Redis configured, the embedded store is never a fallback: two stores would split the results. */
export function openStore({ redis, redis_prefix, data_dir, store_timeout_ms: timeoutMs }: Settings): Promise<Store> {
  return redis
    ? openRedisStore({ address: redis, prefix: redis_prefix, timeoutMs })
    : openSqliteStore({ directory: data_dir, timeoutMs });
}
