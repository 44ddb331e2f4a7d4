import type { RedisAddress } from '../store/redis/address.ts';
import { SetupError } from '../support/errors.ts';
import type { SettingKey, SettingValues } from './table.ts';

/** Sixpack's. */
const DEFAULTS = { host: 'localhost', port: 6379, db: 15, tls: false };

/** Only the parts that the URL has. */
function partsOfUrl(url: string): Partial<RedisAddress> {
  const { protocol, hostname, port, username, password, pathname, searchParams } = new URL(url);
  const db = pathname.replaceAll('/', '') || searchParams.get('db');
  return {
    host: hostname.replace(/^\[|\]$/g, ''),
    tls: protocol === 'rediss:',
    ...(port && { port: Number(port) }),
    ...(db && { db: Number(db) }),
    ...(username && { username: decodeURIComponent(username) }),
    ...(password && { password: decodeURIComponent(password) }),
  };
}

type TlsSettings = Partial<Pick<SettingValues, 'redis_tls_ca' | 'redis_tls_verify'>>;

function addressOf(parts: Partial<RedisAddress>, values: TlsSettings): RedisAddress {
  const { redis_tls_ca: tlsCa, redis_tls_verify: tlsVerify = true } = values;
  return { ...DEFAULTS, ...parts, isDbDefault: parts.db === undefined, tlsCa, tlsVerify };
}

/** Another Redis than the store. */
export function addressOfUrl(url: string, values: TlsSettings = {}): RedisAddress {
  return addressOf(partsOfUrl(url), values);
}

/** Nothing, where no Redis is configured. `beatsUrl` says whether a key came from a stronger source than `redis_url`. */
export function redisAddress(values: SettingValues, beatsUrl: (key: SettingKey) => boolean): RedisAddress | undefined {
  const { redis_url: url, redis_sentinel_service_name: service } = values;
  const sentinels = values.redis_sentinels?.length ? values.redis_sentinels : undefined;
  const clusterNodes = values.redis_cluster_nodes?.length ? values.redis_cluster_nodes : undefined;
  if (sentinels && clusterNodes) throw new SetupError('set either redis_sentinels or redis_cluster_nodes, not both');
  if (Boolean(sentinels) !== Boolean(service))
    throw new SetupError('redis_sentinels and redis_sentinel_service_name must be set together');

  const given = (['host', 'port', 'password', 'db'] as const).filter((part) => values[`redis_${part}`] !== undefined);
  if (!url && !sentinels && !clusterNodes && given.length === 0) return undefined;
  const partsOf = (parts: typeof given): Partial<RedisAddress> =>
    Object.fromEntries(parts.map((part) => [part, values[`redis_${part}`]]));
  const parts = {
    ...partsOf(given),
    ...(url && partsOfUrl(url)),
    ...partsOf(given.filter((part) => beatsUrl(`redis_${part}`))),
  };
  return {
    ...addressOf(parts, values),
    clusterNodes,
    sentinels:
      sentinels && service ? { nodes: sentinels, service, password: values.redis_sentinel_password } : undefined,
  };
}
