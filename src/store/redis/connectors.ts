import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { AbstractConnector, type Redis, type RedisOptions, SentinelConnector } from 'ioredis';
import type { Endpoint } from './address.ts';
import type { TlsFor } from './tls.ts';

// ioredis gives every host the same TLS options, reports the sockets of Sentinels and Cluster nodes only as "closed",
// and listens for just one error on each. A TLS socket can have a second, which would end the process.

export type OnSocketError = (error: Error) => void;
type Connector = NonNullable<RedisOptions['Connector']>;

const DISCONNECT_MS = 2000;

/** Opens the socket to one server, whether it stands alone, is a Cluster's node, or is a Sentinel. */
export function directConnector(tlsFor: TlsFor | undefined, onError: OnSocketError): Connector {
  return class extends AbstractConnector {
    constructor(private readonly endpoint: unknown) {
      super(DISCONNECT_MS);
    }

    async connect(): Promise<Socket> {
      const { host, port } = this.endpoint as Endpoint;
      const socket = tlsFor ? connectTls({ host, port, ...tlsFor(host) }) : connect({ host, port });
      this.stream = socket.on('error', onError);
      return socket;
    }
  };
}

interface SentinelInternals {
  connect(emit: unknown): Promise<Socket>;
  /** Private in ioredis, which reaches every Sentinel through it. */
  connectToSentinel(endpoint: Endpoint, options?: RedisOptions): Redis;
}
const Sentinels = SentinelConnector as unknown as new (options: unknown) => SentinelInternals;

/** Asks the Sentinels for the primary, and opens the socket to it. */
export function sentinelConnector(tlsFor: TlsFor | undefined, onError: OnSocketError): Connector {
  const Connector = directConnector(tlsFor, onError);
  class GuardedSentinels extends Sentinels {
    override connectToSentinel(endpoint: Endpoint, options?: RedisOptions): Redis {
      return super.connectToSentinel(endpoint, { ...options, Connector });
    }

    override async connect(emit: unknown): Promise<Socket> {
      return (await super.connect(emit)).on('error', onError);
    }
  }
  return GuardedSentinels as unknown as Connector;
}
