import { StatsD } from 'hot-shots';
import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import { TcpSink } from './tcp-sink.ts';

/** A collector that is away must not hold up a stop. */
const LONGEST_CLOSE_MS = 1000;

export interface RequestReporter {
  request(route: string, status: number, milliseconds: number): void;
  close(): Promise<void>;
}

/** Reports requests under the names that Sixpack uses. */
export function statsdReporter(url: string, log: Log): RequestReporter {
  const { hostname, port, pathname, protocol } = new URL(url);
  const target = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || 8125) };
  let hasWarned = false;
  function errorHandler(error: Error): void {
    if (!hasWarned) log.warn(`StatsD at ${hostname} cannot be reached: ${messageOf(error)}`);
    hasWarned = true;
  }
  const client = new StatsD({
    ...(protocol === 'tcp:'
      ? { protocol: 'stream', stream: new TcpSink(target, errorHandler) }
      : { protocol: 'udp', ...target, cacheDns: true }),
    prefix: `${pathname.replaceAll('/', '') || 'sixpack'}.`,
    maxBufferSize: 1400,
    bufferFlushInterval: 200,
    errorHandler,
  });
  return {
    request(route, status, milliseconds) {
      client.increment(`${route}.count`);
      client.timing(`${route}.response_time`, Math.round(milliseconds * 1000) / 1000);
      client.increment(`response_code.${status}`);
    },
    close: () =>
      new Promise((resolve) => {
        const timer = setTimeout(resolve, LONGEST_CLOSE_MS);
        client.close(() => {
          clearTimeout(timer);
          resolve();
        });
      }),
  };
}
