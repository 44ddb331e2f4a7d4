import type { Settings } from '../../config/settings.ts';
import type { RedisAddress } from '../../store/redis/address.ts';
import { examineRedis } from '../../store/redis/examine.ts';
import { evictionWarning, type Facts, replicaWarning } from '../../store/redis/facts.ts';
import { checkDelay } from './delay.ts';
import { danger, type Finding, type Findings, ok, warning, worst } from './finding.ts';

function checkPersistence({ aof_enabled, save, appendfsync }: Facts): Finding {
  const fix = 'Set appendonly yes.';
  if (aof_enabled === undefined) return warning('Redis does not say whether it keeps its data. Ask its host.');
  if (aof_enabled === '1') {
    if (appendfsync === 'no')
      return warning('With appendfsync no, a loss of power can cost half a minute. Set appendfsync always.');
    if (appendfsync === 'always') return ok('Redis has an append-only file, with appendfsync always.');
    return ok('Redis has an append-only file. Without appendfsync always, a crash can lose up to two seconds.');
  }
  if (save === '') return danger(`Redis saves nothing, so a restart loses every result. ${fix}`);
  return warning(`Redis has no append-only file, so a crash loses everything since its last snapshot, if any. ${fix}`);
}

function checkEviction(facts: Facts): Finding {
  const { maxmemory_policy: policy } = facts;
  if (policy === undefined)
    return warning('Redis does not say. Check with its host that maxmemory-policy is noeviction.');
  const text = evictionWarning(facts);
  if (text === undefined) return ok('maxmemory-policy is noeviction.');
  return policy.startsWith('volatile-') ? warning(text) : danger(text);
}

export async function checkRedis(address: RedisAddress, settings: Settings): Promise<Findings> {
  const { description, refusal, delayMs, servers } = await examineRedis(address, settings.redis_prefix);
  const trouble = refusal ? `${description} refuses writes: ${refusal}` : servers.map(replicaWarning).find(Boolean);
  return {
    store: trouble ? danger(trouble) : ok(`${description} takes writes.`),
    ...(address.tls &&
      !address.tlsVerify && {
        tls: warning("Redis's certificate is not checked. Where its authority is known, set redis_tls_ca instead."),
      }),
    persistence: worst(servers.map(checkPersistence)),
    eviction: worst(servers.map(checkEviction)),
    delay: checkDelay(delayMs, settings.store_timeout_ms),
  };
}
