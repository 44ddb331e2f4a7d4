import { parsePage } from '../../assignment/pages.ts';
import type { Core } from '../../core/core.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Assignment } from '../../participation/assign.ts';
import { participate } from '../../participation/participate.ts';
import { confirmIfNeeded } from '../../participation/pixel.ts';
import type { Visit } from '../../participation/visit.ts';
import { within } from '../../support/async.ts';
import { at, remembered } from '../../support/collections.ts';
import { invalidField, Refusal, StoreUnavailable } from '../../support/errors.ts';
import { JSON_HEADERS, STORE_UNAVAILABLE } from '../replies.ts';
import type { Route } from '../route.ts';
import { missingArguments, type VisitOf } from './input.ts';
import { visitorRoute } from './route.ts';
import { batchReply, batchSchema, participateReply, participateSchema } from './schemas.ts';

/** The parts of a reply that are the same for every client of an alternative, as JSON. */
interface Fragments {
  experiment: string;
  name: string;
  changes: string;
  params: string;
}

const allFragmentsOf = remembered(({ name: experiment, alternatives }: Experiment): Fragments[] =>
  alternatives.map(({ name, changes, params }) => ({
    experiment: JSON.stringify(experiment),
    name: JSON.stringify(name),
    changes: JSON.stringify(changes),
    params: JSON.stringify(params),
  })),
);

function fragmentsOf({ experiment, alternative }: Assignment): Fragments {
  return at(allFragmentsOf(experiment), alternative);
}

/** A reason never holds a character that JSON would escape. */
function assignmentMembers({ reason, counted }: Assignment, { name, params }: Fragments): string {
  return `"alternative":${name},"reason":"${reason}","counted":${counted},"params":${params}`;
}

/** Confirming is worth trying, but never worth failing the page's assignments for. */
function tryToConfirm(core: Core, visit: Visit): Promise<void> | undefined {
  const confirming = confirmIfNeeded(core, visit);
  return confirming && within(core.settings.store_timeout_ms, confirming).catch(core.report);
}

export function participateRoute(core: Core, visitOf: VisitOf): Route {
  return visitorRoute(core, {
    name: 'participate',
    path: '/participate',
    summary: 'Give a client its alternative, and count it as a participant',
    parameters: participateSchema,
    reply: participateReply,
    async handle(parameters, call) {
      const {
        experiment: name,
        alternatives,
        traffic_fraction: fraction,
        force,
        record_force: recordForce,
      } = parameters;
      const visit = visitOf(call, parameters);
      const confirming = tryToConfirm(core, visit);
      const assignment = await participate(core, visit, {
        name,
        alternatives,
        fraction,
        force,
        recordForce,
        mayCreate: call.method !== 'HEAD',
      });
      if (confirming) await confirming;
      const parts = fragmentsOf(assignment);
      const alternative =
        assignment.experiment.hasChanges && !alternatives ? `${parts.name}:${parts.changes}` : `"name":${parts.name}`;
      const body = `{"status":"ok","experiment":{"name":${parts.experiment}},"client_id":${JSON.stringify(visit.clientId)},"alternative":{${alternative}},"assignment":{${assignmentMembers(assignment, parts)}}}`;
      return { status: 200, headers: JSON_HEADERS, body };
    },
  });
}

/** In a fixed order, so that experiments which change one element always do so in the same way. */
function experimentsOn({ catalog }: Core, url: string): string[] {
  const page = parsePage(url);
  if (!page) throw invalidField('url', 'must be a path or a whole URL');
  const shown = catalog
    .all()
    .filter((each) => each.runsOn(page) && (each.state !== 'archived' || each.winner !== undefined));
  return shown.map(({ name }) => name).sort();
}

export function batchRoute(core: Core, visitOf: VisitOf): Route {
  function describeFailure(name: string, error: unknown): string {
    const isOutage = error instanceof StoreUnavailable && core.settings.db_failover !== false;
    if (!isOutage && !(error instanceof Refusal)) throw error;
    return JSON.stringify({ experiment: name, error: error instanceof Refusal ? error.message : STORE_UNAVAILABLE });
  }

  function describe(assignment: Assignment): string {
    const parts = fragmentsOf(assignment);
    return `{"experiment":${parts.experiment},${assignmentMembers(assignment, parts)},"changes":${parts.changes}}`;
  }

  return visitorRoute(core, {
    name: 'participate_batch',
    path: '/participate/batch',
    summary: 'Participate in several experiments at once',
    parameters: batchSchema,
    reply: batchReply,
    async handle(parameters, call) {
      const { experiment: listed, url, force, record_force: recordForce } = parameters;
      if (!listed && !url) throw missingArguments(['experiment', 'url']);
      const visit = visitOf(call, parameters);
      const names = new Set([...(listed ?? []), ...(url ? experimentsOn(core, url) : [])]);
      const confirming = tryToConfirm(core, visit);
      const assignments = await Promise.all(
        [...names].map((name) =>
          participate(core, visit, { name, force: force?.get(name), recordForce }).then(describe, (error) =>
            describeFailure(name, error),
          ),
        ),
      );
      if (confirming) await confirming;
      const body = `{"status":"ok","client_id":${JSON.stringify(visit.clientId)},"assignments":[${assignments.join(',')}]}`;
      return { status: 200, headers: JSON_HEADERS, body };
    },
  });
}
