import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Catalog } from '../experiments/catalog.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { type Claimant, claim, eraseClaim } from '../ledger/claims.ts';
import type { Store } from '../store/store.ts';
import type { Visit } from './visit.ts';

/** The one group that every experiment is in when clients may not be in several. */
const ALL_EXPERIMENTS = '*';

const claimKey = (group: string, clientId: string): string => recordKey(drawFor(group, clientId));

/** Keeps each client in at most one experiment of a group. */
export class Groups {
  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
    private readonly allowsSeveral: boolean,
  ) {}

  /** Resolves to whether the client is free to be in this experiment. With `take`, it then is in no other of the group. */
  async claim(experiment: Experiment, { clientId, deadline }: Visit, take: boolean): Promise<boolean> {
    const group = this.#groupOf(experiment);
    if (group === undefined) return true;
    // A paused experiment keeps its clients, or resuming it would put them in two at once.
    const holds = (other: Experiment | undefined, space: string): boolean =>
      other?.stored.space === space &&
      (other.state === 'running' || other.state === 'paused') &&
      this.#groupOf(other) === group;
    // The copy may not know the other experiment yet, so only the store can say that it has let go.
    const stillHolds = async ({ name, space }: Claimant): Promise<boolean> =>
      holds(this.catalog.cached(name), space) || holds(await this.catalog.reload(name), space);

    const claimant = { space: experiment.stored.space, name: experiment.name };
    return claim(this.store, { key: claimKey(group, clientId), claimant, take, stillHolds, deadline });
  }

  async erase(clientId: string): Promise<void> {
    const groups = new Set([
      ALL_EXPERIMENTS,
      ...this.catalog.all().flatMap(({ definition }) => definition.group ?? []),
    ]);
    await Promise.all([...groups].map((group) => eraseClaim(this.store, claimKey(group, clientId))));
  }

  #groupOf({ definition }: Experiment): string | undefined {
    return this.allowsSeveral ? definition.group : ALL_EXPERIMENTS;
  }
}
