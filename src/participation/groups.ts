import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { type Claimant, claim } from '../ledger/claims.ts';
import type { Visit } from './visit.ts';

/** The one group that every experiment is in when clients may not be in several. */
export const ALL_EXPERIMENTS = '*';

export function groupOf({ settings }: Core, { definition }: Experiment): string | undefined {
  return settings.allow_multiple_experiments ? definition.group : ALL_EXPERIMENTS;
}

export function claimKey(group: string, clientId: string): string {
  return recordKey(drawFor(group, clientId));
}

/** Resolves to whether the client is free to be in this experiment of its group. With `take`, it then is in no other. */
export function claimPlace(
  core: Core,
  experiment: Experiment,
  group: string,
  visit: Visit,
  take: boolean,
): Promise<boolean> {
  // A paused experiment keeps its clients, or resuming it would put them in two at once.
  const holds = (other: Experiment | undefined, space: string): boolean =>
    other?.stored.space === space &&
    (other.state === 'running' || other.state === 'paused') &&
    groupOf(core, other) === group;
  // The copy may not know the other experiment yet, so only the store can say that it has let go.
  const stillHolds = async ({ name, space }: Claimant): Promise<boolean> =>
    holds(core.catalog.cached(name), space) || holds(await core.catalog.reload(name), space);

  return claim(core.store, {
    key: claimKey(group, visit.clientId),
    claimant: { space: experiment.stored.space, name: experiment.name },
    take,
    stillHolds,
    deadline: visit.deadline,
  });
}
