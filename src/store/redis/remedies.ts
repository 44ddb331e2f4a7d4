import { messageOf } from '../../support/errors.ts';

/** What to do about a failure that waiting alone will not cure. */
export interface Remedy {
  advice: string;
  /** The settings are wrong. Otherwise the server may yet be mended, so the service stays up for it. */
  stopsStart: boolean;
}

const stop = (advice: string): Remedy => ({ advice, stopsStart: true });
const stay = (advice: string): Remedy => ({ advice, stopsStart: false });

export const NEEDS_COMMANDS = stop(
  'the Redis user needs more permissions, or a command is disabled; see docs/redis.md',
);
export const NEEDS_SCRIPTS = stop('the service needs Lua scripts (EVAL and EVALSHA); see docs/redis.md');
const NEEDS_MEMORY = stay('raise its maxmemory');
export const OUT_OF_MEMORY = `Redis is out of memory: ${NEEDS_MEMORY.advice}`;

/** The first match wins. */
const REMEDIES: [RegExp, Remedy][] = [
  [/sentinels are unreachable.*(WRONGPASS|NOAUTH|invalid password)/, stop('check redis_sentinel_password')],
  [/WRONGPASS|NOAUTH|invalid password/, stop('check redis_password, or the user and password in redis_url')],
  [/^MOVED/, stop('this is a Redis Cluster, so set redis_cluster_nodes')],
  [/cluster support disabled/, stop('this is no Cluster, so give it as redis_url, and unset redis_cluster_nodes')],
  [/unknown command .?sentinel/i, stop('this is no Sentinel, so give it as redis_url, and unset redis_sentinels')],
  [/unknown command .?eval/i, NEEDS_SCRIPTS],
  [/NOPERM|no permissions|can't (run|access)|unknown (Redis )?command/i, NEEDS_COMMANDS],
  [/No such master/, stay('no Sentinel knows this primary; check redis_sentinel_service_name')],
  [/READONLY/, stay("this is a read-only replica; give the primary's address, or set redis_sentinels")],
  [/\bOOM\b/, NEEDS_MEMORY],
  [/MISCONF/, stay('Redis cannot write to its disk; see its log')],
  [/NOREPLICAS/, stay('bring the replicas back, or lower min-replicas-to-write')],
  [
    /alert (certificate required|handshake failure)/,
    stay('Redis may want a client certificate, and the service has none; set tls-auth-clients no'),
  ],
  [
    /certificate|cert's|\bCERT_/i,
    stay(
      "give Redis by a name in its certificate, and set redis_tls_ca to its authority's file; or accept any certificate with redis_tls_verify: false",
    ),
  ],
  [/wrong version number|packet length too long/, stay('this port does not speak TLS, so start the URL with redis://')],
];

export function remedyFor(error: unknown): Remedy | undefined {
  const message = messageOf(error);
  return REMEDIES.find(([pattern]) => pattern.test(message))?.[1];
}

/** The failure in one line, with what to do about it where that is known. */
export function explain(error: unknown, remedy = remedyFor(error)): string {
  if (remedy === NEEDS_MEMORY) return OUT_OF_MEMORY;
  const cause = messageOf(error)
    .replace(/ script: [\da-f]{40}.*/s, '')
    .replaceAll(/\s+/g, ' ')
    .trim();
  return remedy ? `"${cause}": ${remedy.advice}` : cause;
}

/** Whether Redis itself said no, and would say so again. */
export function isRefusal(error: unknown): error is Error {
  return (
    error instanceof Error &&
    error.name === 'ReplyError' &&
    !/^(BUSY|LOADING|TRYAGAIN|MASTERDOWN|CLUSTERDOWN|MOVED|ASK|NOAUTH|WRONGPASS|ERR max )/.test(error.message)
  );
}
