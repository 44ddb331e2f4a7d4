import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { RedisAddress } from './address.ts';

const retryDelay = (attempt: number): number => Math.min(attempt * 50, 500);

/** An ioredis instance that never gives up connecting, and never holds or repeats a command while it does. */
export function createDriver(address: RedisAddress, timeoutMs: number): Redis | Cluster {
  const { host, port, db, username, password, clusterNodes, sentinels } = address;
  const silenceMs = Math.max(1000, 2 * timeoutMs);
  const connection = {
    username,
    password,
    ...(address.tls && { tls: {} }),
    // Every Redis and proxy speaks RESP2, and nothing here needs more.
    protocol: 2,
    connectTimeout: 2000,
    // A frozen server is dropped, which fails what was waiting on it and makes later calls fail at once.
    socketTimeout: silenceMs,
    // A write whose reply was lost may have been applied. Sending it again could count an event twice.
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
  } satisfies RedisOptions;

  if (clusterNodes) {
    return new Cluster(clusterNodes, {
      redisOptions: connection,
      // A queued write would enrol a client long after it was shown the fallback.
      enableOfflineQueue: false,
      clusterRetryStrategy: retryDelay,
      // Zero turns off resending after a lost connection, so the slot map is refreshed by the clock instead.
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshInterval: 1000,
      // MOVED, ASK and TRYAGAIN all mean that nothing was written, so these retries are safe.
      retryDelayOnTryAgain: Math.ceil(timeoutMs / 16),
      maxRedirections: 16,
    });
  }
  return new Redis({
    ...connection,
    db,
    enableOfflineQueue: false,
    retryStrategy: retryDelay,
    // The primary has become a replica. Connecting again finds the new one, through Sentinel or DNS.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    ...(sentinels
      ? {
          sentinels: sentinels.nodes,
          name: sentinels.service,
          sentinelPassword: sentinels.password,
          sentinelRetryStrategy: retryDelay,
          sentinelCommandTimeout: silenceMs,
          // Leaves the old primary when Sentinel announces a new one, not when it is demoted seconds later.
          failoverDetector: true,
          enableTLSForSentinelMode: address.tls,
          ...(address.tls && { sentinelTLS: {} }),
        }
      : { host, port }),
  });
}
