import { dropClaims } from '../ledger/claims.ts';
import { readJson, updateJson } from '../store/documents.ts';
import { type Store, TABLES } from '../store/store.ts';
import { coalesce } from '../support/async.ts';
import { randomId } from '../support/ids.ts';
import type { Catalog } from './catalog.ts';
import type { Experiment } from './experiment.ts';

/** A note that has not come true by now was left by an instance that died before making its change. */
const ABANDONED_MS = 60_000;

interface Note {
  name: string;
  space: string;
  at: number;
}

/**
 * Frees what reset, archive and delete leave behind. A note is stored before the change and removed after the
 * sweep, so any instance can finish what another began, and a sweep only ever follows the stored definition.
 */
export class Sweeper {
  readonly run: () => Promise<void> = coalesce(() => this.#sweepAll());

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
  ) {}

  async note({ name, stored }: Experiment): Promise<void> {
    await updateJson<Note>(this.store, 'sweeps', randomId(), () => ({ name, space: stored.space, at: Date.now() }));
  }

  async #sweepAll(): Promise<void> {
    for (const id of (await this.store.revisions('sweeps')).keys()) {
      const note = await readJson<Note>(this.store, 'sweeps', id);
      if (note && (await this.#sweep(note))) await updateJson(this.store, 'sweeps', id, () => undefined);
    }
  }

  /** Resolves to whether the note is done with. */
  async #sweep({ name, space, at }: Note): Promise<boolean> {
    const { store } = this;
    const current = (await this.catalog.reload(name))?.stored;
    const keepsTotals = current?.space === space;
    if (keepsTotals && current.status !== 'archived') return Date.now() - at > ABANDONED_MS;

    await store.closeSpace(space);
    // Every record stands for some counter, so a space without counters need not be walked.
    if ((await store.counters(space, TABLES.totals)).size > 0) {
      await store.dropRecords(space);
      await dropClaims(store, space);
    }
    if (keepsTotals) return true;
    await store.dropCounters(space);
    for (const collection of ['labels', 'fractions'] as const)
      await updateJson(store, collection, space, () => undefined);
    return true;
  }
}
