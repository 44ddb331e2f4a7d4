import { within } from '../support/async.ts';
import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import { type Store, StoreNeedsFixing } from './store.ts';

const CHECK_TIMEOUT_MS = 800;
const MOST_CAUSES_TOLD = 5;

/** Knows whether the store is working, and logs one line each time that changes. */
export class StoreHealth {
  /** Once the service is stopping, what fails is no news. */
  isClosed = false;
  #up = true;
  /** What has been logged of this outage. */
  readonly #causes = new Set<string>();
  /** The notes and warnings that have been logged, and still hold. */
  #told: string[] = [];
  #checkedConnection = 0;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
    private readonly visitorTimeoutMs: number,
  ) {}

  get isUp(): boolean {
    return this.#up;
  }

  /** The dangers in a store that may well be working, as whole sentences. */
  get warnings(): string[] {
    return this.store.condition.warnings;
  }

  failed(error: unknown): void {
    const cause = messageOf(error);
    // An outage often begins as a lost connection, and shows its real cause later.
    const isNews =
      error instanceof StoreNeedsFixing && !this.#causes.has(cause) && this.#causes.size < MOST_CAUSES_TOLD;
    if ((this.#up || isNews) && !this.isClosed) {
      this.log.error(`The store ${this.#up ? 'is' : 'remains'} unavailable (${this.store.description}): ${cause}`);
      this.#causes.add(cause);
    }
    this.#up = false;
  }

  /** Resolves if a visitor's write would succeed now, and in time. */
  check(): Promise<void> {
    return this.#tryWrite(Math.min(CHECK_TIMEOUT_MS, this.visitorTimeoutMs));
  }

  /** As `check`, for background work, which a store that is too slow for visitors can still serve. */
  checkPatiently(): Promise<void> {
    return this.#tryWrite(Math.max(CHECK_TIMEOUT_MS, this.visitorTimeoutMs));
  }

  /** Logs what is newly known of the store. Returns whether it has reconnected since the last check. */
  review(): boolean {
    const { notes, warnings, connections } = this.store.condition;
    for (const note of notes) if (!this.#told.includes(note)) this.log.info(note);
    for (const warning of warnings) if (!this.#told.includes(warning)) this.log.warn(warning);
    this.#told = [...notes, ...warnings];
    return connections !== this.#checkedConnection;
  }

  /** Only a test write ends an outage: a full Redis still answers reads. */
  async #tryWrite(milliseconds: number): Promise<void> {
    const { connections } = this.store.condition;
    try {
      await within(milliseconds, this.store.check());
    } catch (error) {
      this.failed(error);
      throw error;
    }
    if (!this.#up) this.log.info(`The store is available again (${this.store.description})`);
    this.#up = true;
    this.#causes.clear();
    this.#checkedConnection = connections;
  }
}
