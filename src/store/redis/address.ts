export interface Endpoint {
  host: string;
  port: number;
}

/** Where Redis is: `clusterNodes` if given, else `sentinels` if given, else the one server. */
export interface RedisAddress extends Endpoint {
  db: number;
  /** No setting named the database, so 0 will do where Redis has no other. */
  isDbDefault: boolean;
  tls: boolean;
  /** A file of the certificates to trust, in place of the system's. */
  tlsCa?: string | undefined;
  tlsVerify: boolean;
  username?: string | undefined;
  password?: string | undefined;
  clusterNodes?: Endpoint[] | undefined;
  sentinels?: { nodes: Endpoint[]; service: string; password: string | undefined } | undefined;
}

export function describeRedis({ host, port, db, clusterNodes, sentinels }: RedisAddress): string {
  const list = (nodes: Endpoint[]): string => nodes.map((node) => `${node.host}:${node.port}`).join(', ');
  if (clusterNodes) return `Redis Cluster at ${list(clusterNodes)}`;
  if (sentinels) return `Redis "${sentinels.service}" through Sentinel at ${list(sentinels.nodes)}, database ${db}`;
  return `Redis at ${host}:${port}, database ${db}`;
}
