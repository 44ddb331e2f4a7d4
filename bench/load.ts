import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { findTool } from '../scripts/tools.js';
import { at, range } from '../src/support/collections.ts';

export interface Load {
  url: string;
  /** Taken in turn, with `{n}` standing for the request's number. */
  targets: string[];
  first: number;
  /** How many numbers to use before starting again from `first`. */
  cycle?: number;
  connections: number;
}

export interface LoadResult {
  replies: number;
  seconds: number;
  medianMicros: number;
  failures: number;
}

const NO_CYCLE = 1e9;
const TARGETS_FILE = 'build/targets.txt';

export const hasWrk = findTool({ names: ['wrk'] }) !== undefined;

export function median(numbers: number[]): number {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (at(sorted, (sorted.length - 1) >> 1) + at(sorted, sorted.length >> 1)) / 2;
}

/** Sends exactly `count` requests, or as many as fit in `seconds`, from this process. */
export async function sendFromNode(
  { url, targets, first, cycle = NO_CYCLE, connections }: Load,
  { count = Number.POSITIVE_INFINITY, seconds = 3600 },
): Promise<LoadResult> {
  const { hostname, port } = new URL(url);
  const started = performance.now();
  const latencies: number[] = [];
  let sent = 0;
  let failures = 0;

  function converse(): Promise<void> {
    return new Promise((resolve, reject) => {
      const socket = connect(Number(port), hostname).setNoDelay().setEncoding('latin1');
      let received = '';
      let askedAt = 0;
      function ask(): void {
        askedAt = performance.now();
        if (sent >= count || askedAt - started > seconds * 1000) return void socket.end(resolve);
        const target = at(targets, sent % targets.length).replaceAll('{n}', String(first + (sent++ % cycle)));
        socket.write(`GET ${target} HTTP/1.1\r\nHost: ${hostname}\r\nUser-Agent: Ruby\r\n\r\n`);
      }
      socket.on('connect', ask).on('error', reject);
      socket.on('close', () =>
        reject(new Error('the server closed a connection; measuring one without keep-alive needs wrk')),
      );
      socket.on('data', (chunk) => {
        received += chunk;
        const length = Number(/content-length: (\d+)/i.exec(received)?.[1]);
        if (!(received.length >= received.indexOf('\r\n\r\n') + 4 + length)) return;
        if (!received.startsWith('HTTP/1.1 200')) failures++;
        latencies.push((performance.now() - askedAt) * 1000);
        received = '';
        ask();
      });
    });
  }

  await Promise.all(range(connections).map(converse));
  return {
    replies: latencies.length,
    seconds: (performance.now() - started) / 1000,
    medianMicros: median(latencies),
    failures,
  };
}

/** With wrk where it is installed: a generator in Node takes a whole core. */
export async function runLoad(load: Load, seconds: number): Promise<LoadResult> {
  if (!hasWrk) return sendFromNode(load, { seconds });
  const { url, targets, first, cycle = NO_CYCLE, connections } = load;
  writeFileSync(TARGETS_FILE, targets.join('\n'));
  const options = [
    '--threads',
    '1',
    '--connections',
    connections,
    '--duration',
    `${seconds}s`,
    '--script',
    'bench/load.lua',
  ];
  const { stdout } = await promisify(execFile)('wrk', [...options, url, '--', TARGETS_FILE, first, cycle].map(String));
  return JSON.parse(stdout.trim().split('\n').at(-1) ?? '') as LoadResult;
}
