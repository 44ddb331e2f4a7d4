import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { range } from '../support/collections.ts';
import type { Log } from '../support/log.ts';
import { stopRequested } from './signals.ts';
import { WorkerMetrics } from './worker-metrics.ts';

const RESTART_MS = 500;

const READY = 'ready';

/** Runs the command again in `count` workers, which share the port, and keeps them running. Resolves to the exit code. */
export async function superviseWorkers(count: number, log: Log): Promise<number> {
  const metrics = new WorkerMetrics();
  let isStopping = false;
  const stopping = stopRequested().then(() => {
    isStopping = true;
  });

  /** Resolves to whether the worker came up. */
  function start(): Promise<boolean> {
    const worker = cluster.fork();
    worker.on('error', () => undefined);
    metrics.follow(worker);
    return new Promise((resolve) => {
      worker.on('exit', () => resolve(false));
      worker.on('message', (message) => message === READY && resolve(true));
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

/** In a worker: tells the primary that it is serving. */
export function joinPrimary(): void {
  process.send?.(READY);
}
