import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { Endpoint, RedisAddress } from './address.ts';
import { directConnector, type OnSocketError, sentinelConnector } from './connectors.ts';
import { type TlsFor, tlsOf } from './tls.ts';

export type Driver = Redis | Cluster;

const retryDelay = (attempt: number): number => Math.min(attempt * 50, 500);

function socketOptions(
  { username, password }: RedisAddress,
  tlsFor: TlsFor | undefined,
  onSocketError: OnSocketError,
): RedisOptions {
  return {
    username,
    password,
    Connector: directConnector(tlsFor, onSocketError),
    // The connector has the real options. This makes ioredis wait for the handshake.
    ...(tlsFor && { tls: {} }),
    // Every Redis and proxy speaks RESP2, and nothing here needs more.
    protocol: 2,
    // Its check needs INFO, which some hosts forbid. The survey takes its place.
    enableReadyCheck: false,
    // Some proxies hang up on CLIENT SETINFO.
    disableClientInfo: true,
  };
}

/** One attempt at one server, made when `connect` is called. */
export function createPlainDriver(address: RedisAddress, silenceMs: number): Redis {
  const options = socketOptions(address, tlsOf(address), () => undefined);
  const { host, port } = address;
  return new Redis({ ...options, host, port, lazyConnect: true, retryStrategy: null, socketTimeout: silenceMs });
}

/** An ioredis instance that never gives up connecting, and never holds or repeats a command while it does. */
export function createDriver(address: RedisAddress, timeoutMs: number, onSocketError: OnSocketError): Driver {
  const { host, port, clusterNodes, sentinels } = address;
  const silenceMs = Math.max(1000, 2 * timeoutMs);
  const tlsFor = tlsOf(address);
  const connection = {
    ...socketOptions(address, tlsFor, onSocketError),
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
      // Keeps the names, which certificates are checked against. The socket resolves them.
      dnsLookup: (name, resolved) => resolved(null, name),
      // It would retry without a word where CLUSTER INFO is forbidden, or the Cluster is down.
      enableReadyCheck: false,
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

  /** ioredis hands what this returns to `tls.connect`, so the primary gets options of its own. */
  function withTls(announced: string): Endpoint {
    const name = announced.slice(0, announced.lastIndexOf(':'));
    return { ...tlsFor?.(name), host: name, port: Number(announced.slice(name.length + 1)) };
  }
  // The database is left to the survey: ioredis would carry on in database 0 when its own SELECT fails.
  return new Redis({
    ...connection,
    enableOfflineQueue: false,
    retryStrategy: retryDelay,
    // The primary has become a replica. Connecting again finds the new one, through Sentinel or DNS.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    ...(sentinels
      ? {
          Connector: sentinelConnector(tlsFor, onSocketError),
          sentinels: sentinels.nodes,
          name: sentinels.service,
          sentinelPassword: sentinels.password,
          sentinelRetryStrategy: retryDelay,
          sentinelCommandTimeout: silenceMs,
          // Leaves the old primary when Sentinel announces a new one, not when it is demoted seconds later.
          failoverDetector: true,
          enableTLSForSentinelMode: address.tls,
          ...(address.tls && { sentinelTLS: {}, natMap: withTls }),
        }
      : { host, port }),
  });
}
