import { StatsD } from 'hot-shots';
import type { Log } from '../support/log.ts';

export interface RequestReporter {
  request(route: string, status: number, milliseconds: number): void;
  close(): Promise<void>;
}

/** Reports requests under the names that Sixpack uses. */
export function statsdReporter(url: string, log: Log): RequestReporter {
  const { hostname, port, pathname, protocol } = new URL(url);
  let hasWarned = false;
  const client = new StatsD({
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || 8125),
    protocol: protocol === 'tcp:' ? 'tcp' : 'udp',
    prefix: `${pathname.replaceAll('/', '') || 'sixpack'}.`,
    cacheDns: true,
    maxBufferSize: 1400,
    bufferFlushInterval: 200,
    errorHandler(error) {
      if (!hasWarned) log.warn(`StatsD at ${hostname} cannot be reached: ${error.message}`);
      hasWarned = true;
    },
  });
  return {
    request(route, status, milliseconds) {
      client.increment(`${route}.count`);
      client.timing(`${route}.response_time`, Math.round(milliseconds * 1000) / 1000);
      client.increment(`response_code.${status}`);
    },
    close: () => new Promise((resolve) => client.close(() => resolve())),
  };
}
