import type { Worker } from 'node:cluster';
import { AggregatorRegistry, type Registry } from 'prom-client';
import { randomId } from '../support/ids.ts';

/** A worker that is slower than this is represented by its last report. */
const REPORT_MS = 1000;

type Report = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

type Message =
  | { type: 'offer' }
  | { type: 'collect'; id: string }
  | { type: 'report'; id: string; report: Report }
  | { type: 'scrape'; id: string }
  | { type: 'scraped'; id: string; text: string };

/**
 * In the primary: adds up the workers' metrics. prom-client's own aggregator waits for workers that cannot answer, and
 * forgets those that have died, so that counters fall.
 */
export class WorkerMetrics {
  /** The last report of each worker that is serving. */
  readonly #reports = new Map<Worker, Report>();
  /** The counters of those that have ended. */
  readonly #retired: Report[] = [];

  follow(worker: Worker): void {
    // Every scrape under way listens.
    worker.setMaxListeners(0);
    worker.on('message', async (message: Message) => {
      if (message.type === 'offer') this.#reports.set(worker, []);
      if (message.type === 'report' && this.#reports.has(worker)) this.#reports.set(worker, message.report);
      if (message.type !== 'scrape') return;
      worker.send({ type: 'scraped', id: message.id, text: await this.#scrape() } satisfies Message);
    });
    worker.on('exit', () => {
      const counters = this.#reports.get(worker)?.filter(({ type }) => String(type) !== 'gauge');
      this.#reports.delete(worker);
      if (counters?.length) this.#retired.push(counters);
    });
  }

  async #scrape(): Promise<string> {
    await Promise.all([...this.#reports.keys()].map(collect));
    return AggregatorRegistry.aggregate([...this.#retired, ...this.#reports.values()]).metrics();
  }
}

/** Resolves once the worker has reported, has ended, or has taken too long. */
function collect(worker: Worker): Promise<void> {
  const id = randomId();
  return new Promise((resolve) => {
    const timer = setTimeout(finish, REPORT_MS);
    function onMessage(message: Message): void {
      if (message.type === 'report' && message.id === id) finish();
    }
    function finish(): void {
      clearTimeout(timer);
      worker.off('message', onMessage).off('exit', finish);
      resolve();
    }
    worker.on('message', onMessage).on('exit', finish);
    worker.send({ type: 'collect', id } satisfies Message);
  });
}

/** The callback takes the error of a channel that has closed, which would otherwise end the process. */
function tellPrimary(message: Message): void {
  process.send?.(message, undefined, undefined, () => undefined);
}

/** In a worker: reports its metrics whenever the primary asks. */
export function offerMetrics(registry: Registry): void {
  process.setMaxListeners(0);
  process.on('message', async (message: Message) => {
    if (message.type === 'collect')
      tellPrimary({ type: 'report', id: message.id, report: await registry.getMetricsAsJSON() });
  });
  tellPrimary({ type: 'offer' });
}

/** In a worker: the metrics of all workers, added up by the primary. */
export function scrapeWorkers(): Promise<string> {
  const id = randomId();
  return new Promise((resolve) => {
    function onMessage(message: Message): void {
      if (message.type !== 'scraped' || message.id !== id) return;
      process.off('message', onMessage);
      resolve(message.text);
    }
    process.on('message', onMessage);
    tellPrimary({ type: 'scrape', id });
  });
}
