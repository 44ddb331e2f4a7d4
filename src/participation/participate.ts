import type { Settings } from '../config/settings.ts';
import type { Metrics } from '../events/metrics.ts';
import type { Catalog } from '../experiments/catalog.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { TurnedAway } from '../ledger/turned-away.ts';
import type { StoreHealth } from '../store/health.ts';
import { within } from '../support/async.ts';
import { StoreUnavailable } from '../support/errors.ts';
import type { Assigner, Assignment, Wishes } from './assigner.ts';
import { type AutoCreator, fits, type Named } from './auto-creator.ts';
import type { Visit } from './visit.ts';

interface Participation extends Named, Wishes {
  /** Even a read-only request may create the experiment that it lists the alternatives of. HEAD may not. */
  mayCreate?: boolean;
}

/** Answers by the visit's deadline, with the fallback if the store has not. */
export type Participate = (visit: Visit, request: Participation) => Promise<Assignment>;

interface Parts {
  settings: Pick<Settings, 'enabled' | 'db_failover'>;
  catalog: Catalog;
  creator: AutoCreator;
  assigner: Assigner;
  health: StoreHealth;
  metrics: Metrics;
  turnedAway: TurnedAway;
}

export function createParticipate({
  settings,
  catalog,
  creator,
  assigner,
  health,
  metrics,
  turnedAway,
}: Parts): Participate {
  function noteTurnedAway(visit: Visit, experiment: Experiment | undefined, reason: string): void {
    // One that is not stored has no results.
    if (experiment?.storeRevision && !visit.readOnly) turnedAway.note(experiment.ledger, reason);
  }

  function withStore(visit: Visit, request: Participation): Promise<Assignment> {
    const mayCreate = request.mayCreate === true && settings.enabled && !visit.visitor.unwanted;
    const assign = (experiment: Experiment): Promise<Assignment> => assigner.assign(experiment, visit, request);
    return catalog.using(request.name, (cached) =>
      fits(cached, request) ? assign(cached) : creator.findOrCreate(request, mayCreate).then(assign),
    );
  }

  function withoutStore(visit: Visit, request: Participation, error: unknown): Assignment {
    if (!(error instanceof StoreUnavailable)) throw error;
    health.failed(error);
    const cached = catalog.cached(request.name);
    noteTurnedAway(visit, cached, 'failover');
    if (settings.db_failover === false || !(fits(cached, request) || request.alternatives)) throw error;
    return assigner.failover(fits(cached, request) ? cached : creator.transient(request), visit, request);
  }

  return async (visit, request) => {
    let assignment: Assignment;
    try {
      assignment = await within(visit.timeoutMs, withStore(visit, request));
      if (!assignment.counted) noteTurnedAway(visit, assignment.experiment, assignment.reason);
      // The winner comes from the cache, which cannot be vouched for while the store is away.
      if (assignment.reason === 'winner' && !health.isUp) assignment.reason = 'failover';
    } catch (error) {
      assignment = withoutStore(visit, request, error);
    }
    metrics.assignment(assignment.reason);
    return assignment;
  };
}
