import { Cluster, type Redis } from 'ioredis';
import type { Driver } from './driver.ts';
import { isRefusal } from './remedies.ts';

/** The fields of one server's INFO. Hosts forbid the command, or leave fields out, so any may be missing. */
export type Facts = Record<string, string | undefined>;

export function primariesOf(redis: Driver): Redis[] {
  return redis instanceof Cluster ? redis.nodes('master') : [redis];
}

/** Nothing, where CONFIG is forbidden. */
export async function readConfig(server: Redis, name: string): Promise<string | undefined> {
  const reply = await server.config('GET', name).catch(() => undefined);
  return Array.isArray(reply) && typeof reply[1] === 'string' ? reply[1] : undefined;
}

/** `refusal` is the server's answer where it would not give its INFO. */
export async function readFacts(server: Redis): Promise<Facts> {
  const text = await server.info().catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    return `refusal:${error.message}`;
  });
  const facts: Facts = Object.fromEntries([...text.matchAll(/^(\w+):(.*)/gm)].map(([, name, value]) => [name, value]));
  facts.maxmemory_policy ??= await readConfig(server, 'maxmemory-policy');
  return facts;
}

export function evictionWarning({ maxmemory_policy: policy = 'noeviction' }: Facts): string | undefined {
  if (policy === 'noeviction') return undefined;
  // Only the markers of closed spaces expire, so the volatile policies cannot take results.
  const loss = policy.startsWith('volatile-')
    ? 'it may evict the markers that keep late writes out of a reset or deleted experiment'
    : 'it will delete experiments and participants without a word';
  return `Redis's maxmemory-policy is ${policy}, so when it is full ${loss}. Set maxmemory-policy to noeviction.`;
}

export function replicaWarning({ role }: Facts): string | undefined {
  if (role !== 'slave' && role !== 'replica') return undefined;
  return "This Redis is a replica, so it refuses writes or loses them at its next sync. Give the primary's address, or set redis_sentinels.";
}

/** Each danger once, however many servers have it. */
export function warningsOf(servers: Facts[]): string[] {
  return [...new Set(servers.flatMap((facts) => [evictionWarning(facts) ?? [], replicaWarning(facts) ?? []].flat()))];
}
