import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { onTestFinished, vi } from 'vitest';
import { findTool, TOOLS } from '../../scripts/tools.js';
import { freePort } from './net.ts';

export const hasRedis = findTool(TOOLS.redis) !== undefined;

/** For a Redis that must lose nothing when killed. With `everysec` it may answer before it has written. */
export const DURABLE = ['appendonly yes', 'appendfsync always'];

export const waitFor = <T>(check: () => T | Promise<T>) => vi.waitUntil(check, { timeout: 30_000, interval: 25 });

/** A real Redis on a free port, which can be killed and started again on the same data. */
export class RedisServer {
  readonly directory = mkdtempSync(join(tmpdir(), 'sixpack-redis-'));
  /** What it has logged since it last started. */
  output = '';
  #process: ChildProcess | undefined;

  private constructor(
    readonly port: number,
    private readonly flags: string[],
  ) {}

  static async create(config: string[] = [], flags: string[] = []) {
    const server = new RedisServer(await freePort(), flags);
    const lines = [`port ${server.port}`, 'bind 127.0.0.1', ...(flags.length > 0 ? [] : ['save ""']), ...config];
    writeFileSync(join(server.directory, 'redis.conf'), `${lines.join('\n')}\n`);
    return server;
  }

  get url() {
    return `redis://127.0.0.1:${this.port}`;
  }

  async start(moreFlags: string[] = []) {
    const child = spawn('redis-server', [join(this.directory, 'redis.conf'), ...this.flags, ...moreFlags], {
      cwd: this.directory,
    });
    this.#process = child;
    this.output = '';
    await new Promise((resolve, reject) => {
      child.stdout.on('data', (chunk) => {
        this.output += chunk;
        if (/ready to accept connections|\+monitor/i.test(this.output)) resolve(undefined);
      });
      child.on('exit', () => reject(new Error(`redis-server ended:\n${this.output}`)));
    });
    return this;
  }

  /** One command, on a connection of its own. */
  async call(...command: (string | number)[]): Promise<any> {
    return this.use((client) => client.call(String(command[0]), ...command.slice(1)), 0);
  }

  async use<T>(work: (client: Redis) => Promise<T>, db = 15): Promise<T> {
    const client = new Redis({
      host: '127.0.0.1',
      port: this.port,
      db,
      protocol: 2,
      enableReadyCheck: false,
      retryStrategy: null,
    });
    try {
      return await work(client);
    } finally {
      client.disconnect();
    }
  }

  signal(signal: NodeJS.Signals) {
    this.#process?.kill(signal);
  }

  async kill() {
    const child = this.#process;
    this.#process = undefined;
    if (child?.exitCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  }

  async remove() {
    await this.kill();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** For one test. `dump` is an RDB file to start from. */
export async function startRedis(config: string[] = [], { dump = '', flags = [] as string[] } = {}) {
  const server = await RedisServer.create(config, flags);
  onTestFinished(() => server.remove());
  if (dump) copyFileSync(dump, join(server.directory, 'dump.rdb'));
  return server.start();
}

/** Three primaries. The caller removes them. With `tls`, the lines from `tlsConfig`, they also get a `tlsPort`. */
export async function startCluster(config: string[] = [], tls?: string[]) {
  const busPorts = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    busPorts.map(async (bus) => {
      const tlsPort = await freePort();
      const secure = tls ? [...tls, `tls-port ${tlsPort}`, 'tls-cluster yes'] : [];
      const node = await RedisServer.create(['cluster-enabled yes', `cluster-port ${bus}`, ...secure, ...config]);
      return Object.assign(await node.start(), { tlsPort });
    }),
  );
  for (const [index, node] of nodes.entries()) {
    await node.call('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
    await node.call(
      'CLUSTER',
      'ADDSLOTSRANGE',
      Math.round((index * 16_384) / 3),
      Math.round(((index + 1) * 16_384) / 3) - 1,
    );
  }
  for (const node of nodes)
    for (const [index, other] of nodes.entries())
      await node.call('CLUSTER', 'MEET', '127.0.0.1', tls ? other.tlsPort : other.port, busPorts[index]);
  for (const node of nodes)
    await waitFor(async () => (await node.call('CLUSTER', 'INFO')).includes('cluster_state:ok'));
  return nodes;
}

/** For one test: a Cluster whose only node has every slot. */
export async function startLoneNode(config: string[] = []) {
  const node = await startRedis(['cluster-enabled yes', `cluster-port ${await freePort()}`, ...config]);
  await node.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
  await waitFor(async () => (await node.call('CLUSTER', 'INFO')).includes('cluster_state:ok'));
  return node;
}
