import type { Ledger } from '../ledger/ledger.ts';
import { readJson, updateJson } from '../store/documents.ts';
import { coalesce } from '../support/async.ts';
import type { Experiment } from './experiment.ts';

interface Latest {
  fraction: number;
  save(): Promise<void>;
  saving?: Promise<void>;
}

/** Remembers the latest traffic fraction that requests brought. It is only ever shown, so it is saved off the request path. */
export class Fractions {
  readonly #latest = new WeakMap<Ledger, Latest>();

  saw({ ledger, definition, stored }: Experiment, fraction: number): void {
    if (!stored.fractionFromRequests) return;
    let latest = this.#latest.get(ledger);
    if (!latest) {
      const created: Latest = {
        fraction: definition.traffic_fraction,
        save: coalesce(
          async () => void (await updateJson(ledger.store, 'fractions', ledger.space, () => created.fraction)),
        ),
      };
      latest = created;
      this.#latest.set(ledger, created);
    }
    if (latest.fraction === fraction) return;
    latest.fraction = fraction;
    // The request's own write reports an outage.
    latest.saving = latest.save().catch(() => undefined);
  }

  async shown({ ledger, definition, stored }: Experiment): Promise<number> {
    if (!stored.fractionFromRequests) return definition.traffic_fraction;
    await this.#latest.get(ledger)?.saving;
    return (await readJson<number>(ledger.store, 'fractions', ledger.space)) ?? definition.traffic_fraction;
  }
}
