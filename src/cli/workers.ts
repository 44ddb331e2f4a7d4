import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { AggregatorRegistry, type Registry } from 'prom-client';
import { range } from '../support/collections.ts';
import { randomId } from '../support/ids.ts';
import type { Log } from '../support/log.ts';
import { stopRequested } from './signals.ts';

const RESTART_MS = 500;

type Message = { type: 'ready' } | { type: 'scrape'; id: string } | { type: 'scraped'; id: string; text?: string };

/** Runs the command again in `count` workers, which share the port, and keeps them running. Resolves to the exit code. */
export async function superviseWorkers(count: number, log: Log): Promise<number> {
  const aggregator = new AggregatorRegistry();
  let isStopping = false;
  const stopping = stopRequested().then(() => {
    isStopping = true;
  });

  /** Resolves to whether the worker came up. */
  function start(): Promise<boolean> {
    const worker = cluster.fork();
    worker.on('error', () => undefined);
    return new Promise((resolve) => {
      worker.on('exit', () => resolve(false));
      worker.on('message', async (message: Message) => {
        if (message.type === 'ready') resolve(true);
        if (message.type !== 'scrape') return;
        const text = await aggregator.clusterMetrics().catch(() => undefined);
        worker.send({ type: 'scraped', id: message.id, text } satisfies Message);
      });
    });
  }

  // One goes first, so that a mistake in the settings is reported once.
  const started = (await start()) && (await Promise.all(range(count - 1).map(start))).every(Boolean);
  if (started) {
    cluster.on('exit', (worker, code, signal) => {
      if (isStopping) return;
      log.error(`Worker ${worker.process.pid} ended (${signal ?? code}); starting another`);
      setTimeout(() => isStopping || start(), RESTART_MS);
    });
    await stopping;
  }
  const workers = Object.values(cluster.workers ?? {}).filter((worker): worker is Worker => worker?.isDead() === false);
  await Promise.all(workers.map((worker) => worker.process.kill('SIGTERM') && once(worker, 'exit')));
  return started ? 0 : 1;
}

/** In a worker: offers its metrics to the primary, and tells it that the worker is serving. */
export function joinPrimary(registry: Registry): void {
  AggregatorRegistry.setRegistries(registry);
  new AggregatorRegistry();
  process.send?.({ type: 'ready' } satisfies Message);
}

/** In a worker: the metrics of all workers, added up by the primary. */
export function scrapeWorkers(): Promise<string> {
  const id = randomId();
  return new Promise((resolve, reject) => {
    function onMessage(message: Message): void {
      if (message.type !== 'scraped' || message.id !== id) return;
      process.off('message', onMessage);
      if (message.text === undefined) reject(new Error('a worker did not report its metrics'));
      else resolve(message.text);
    }
    process.on('message', onMessage);
    process.send?.({ type: 'scrape', id } satisfies Message);
  });
}
