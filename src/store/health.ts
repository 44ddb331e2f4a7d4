import { within } from '../support/async.ts';
import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import type { Store } from './store.ts';

const CHECK_TIMEOUT_MS = 800;

/** Knows whether the store is working, and logs one line each time that changes. */
export class StoreHealth {
  /** Once the service is stopping, what fails is no news. */
  isClosed = false;
  #up = true;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  get isUp(): boolean {
    return this.#up;
  }

  failed(error: unknown): void {
    if (this.#up && !this.isClosed)
      this.log.error(`The store is unavailable (${this.store.description}): ${messageOf(error)}`);
    this.#up = false;
  }

  /** Only a test write ends an outage: a full Redis still answers reads. */
  async check(): Promise<void> {
    try {
      await within(CHECK_TIMEOUT_MS, this.store.check());
    } catch (error) {
      this.failed(error);
      throw error;
    }
    if (!this.#up) this.log.info(`The store is available again (${this.store.description})`);
    this.#up = true;
  }
}
