import { Cluster, type Redis } from 'ioredis';
import { range } from '../../support/collections.ts';
import { SetupError } from '../../support/errors.ts';
import { FORMAT_VERSION, refuseNewerFormat } from '../store.ts';
import { describeRedis, type RedisAddress } from './address.ts';
import type { Driver } from './driver.ts';
import { type Facts, primariesOf, readFacts } from './facts.ts';
import { type Keys, SHARDS } from './keys.ts';
import { explain, isRefusal, NEEDS_COMMANDS, NEEDS_SCRIPTS, remedyFor } from './remedies.ts';
import type { RunScript } from './scripts.ts';

// Finds out what a Redis is from how it behaves, since hosts word their refusals as they like. Nothing here writes.

export interface Survey {
  /** A call may only have keys of one hash tag. */
  isSharded: boolean;
  /** It is one node of a Cluster, and has others. */
  hasOtherNodes: boolean;
  servers: Facts[];
}

/** Resolves to the database in use: 0, where Redis has no other and the settings named none. */
export async function selectDatabase(redis: Redis, address: RedisAddress): Promise<number> {
  if (address.db === 0) return 0;
  try {
    await redis.select(address.db);
    return address.db;
  } catch (error) {
    // A user who may not SELECT says nothing of where the data is.
    if (!isRefusal(error) || /NOPERM/.test(error.message)) throw error;
    // Nor does a server that refuses everything for now.
    await redis.ping();
    if (address.isDbDefault) return 0;
    throw new SetupError(
      `${describeRedis(address)} answered "${error.message}": set redis_db, or end the URL with a database that it has, such as /0`,
    );
  }
}

async function hasOtherNodes(redis: Driver): Promise<boolean> {
  const slots = await redis.cluster('SLOTS').catch(() => []);
  return new Set(slots.flatMap(([, , ...nodes]) => nodes.map(([host, port]) => `${host}:${port}`))).size > 1;
}

export async function survey(redis: Driver, script: RunScript, keys: Keys, description: string): Promise<Survey> {
  const refuseScripts = (error: unknown): never => {
    if (!isRefusal(error) || remedyFor(error)) throw error;
    throw new SetupError(`${description} answered ${explain(error, NEEDS_SCRIPTS)}`);
  };
  const everyShard = range(SHARDS).map((shard) => keys.probe(shard));
  // A node that is down must not keep the service from the others.
  const nodes = await Promise.allSettled(redis instanceof Cluster ? primariesOf(redis).map(readFacts) : []);
  const [format, forbidden, takesAnyKeys, servers] = await Promise.all([
    redis.get(keys.format),
    script('forbidden', [keys.format]).catch(refuseScripts),
    !(redis instanceof Cluster) && script('existing', everyShard).then(Boolean, () => false),
    redis instanceof Cluster
      ? nodes.flatMap((node) => (node.status === 'fulfilled' ? [node.value] : []))
      : readFacts(redis).then((facts) => [facts]),
  ]);
  refuseNewerFormat(Number(format ?? FORMAT_VERSION), description);
  // Lua does not roll back, so a user who may write a record but not its counters would corrupt the totals.
  // One who may not write at all can still export.
  if (forbidden.length > 0 && !forbidden.includes('HSET'))
    throw new SetupError(`${description} does not allow ${forbidden.join(', ')}: ${NEEDS_COMMANDS.advice}`);

  // A proxy with no INFO of its own may send a whole script to its first key's server, and never complain.
  const mayBeProxy = servers.some(({ refusal }) => refusal !== undefined && !refusal.includes('NOPERM'));
  return {
    isSharded: !takesAnyKeys || mayBeProxy,
    hasOtherNodes: !takesAnyKeys && !(redis instanceof Cluster) && (await hasOtherNodes(redis)),
    servers,
  };
}
