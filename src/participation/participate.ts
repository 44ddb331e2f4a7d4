import type { Core } from '../core/core.ts';
import { within } from '../support/async.ts';
import { StoreUnavailable } from '../support/errors.ts';
import { type Assignment, assign, failover, type Wishes } from './assign.ts';
import { describedBy, findOrCreate, fits, type Named } from './auto-create.ts';
import { onFreshCopy, type Visit } from './visit.ts';

export interface Participation extends Named, Wishes {
  /** Even a read-only request may create the experiment that it lists the alternatives of. HEAD may not. */
  mayCreate?: boolean;
}

async function findAndAssign(core: Core, visit: Visit, request: Participation): Promise<Assignment> {
  const cached = core.catalog.cached(request.name);
  if (cached && fits(cached, request.alternatives)) return assign(core, cached, visit, request);
  const mayCreate = request.mayCreate === true && core.settings.enabled && !visit.visitor.unwanted;
  return assign(core, await findOrCreate(core, request, mayCreate), visit, request);
}

function withoutStore(core: Core, visit: Visit, request: Participation, error: unknown): Assignment {
  if (!(error instanceof StoreUnavailable)) throw error;
  core.report(error);
  if (core.settings.db_failover === false) throw error;
  const cached = core.catalog.cached(request.name);
  if (cached && fits(cached, request.alternatives)) return failover(core, cached, visit, request);
  if (!request.alternatives) throw error;
  return failover(core, core.catalog.transient(describedBy(core, request)), visit, request);
}

/** Answers by the visit's deadline, with the fallback if the store has not. */
export async function participate(core: Core, visit: Visit, request: Participation): Promise<Assignment> {
  let assignment: Assignment;
  try {
    assignment = await within(
      core.settings.store_timeout_ms,
      onFreshCopy(core, request.name, () => findAndAssign(core, visit, request)),
    );
    // The winner comes from the cache, which cannot be vouched for while the store is away.
    if (assignment.reason === 'winner' && !core.health.isUp) assignment.reason = 'failover';
  } catch (error) {
    assignment = withoutStore(core, visit, request, error);
  }
  core.metrics.assignment(assignment.reason);
  return assignment;
}
