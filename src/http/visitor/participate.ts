import { Hono } from 'hono';
import { parsePage } from '../../assignment/pages.ts';
import type { Settings } from '../../config/settings.ts';
import type { Catalog } from '../../experiments/catalog.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Assignment } from '../../participation/assigner.ts';
import type { Converter } from '../../participation/converter.ts';
import { type Arrival, arrive, type Trigger } from '../../participation/page-goals.ts';
import type { Participate } from '../../participation/participate.ts';
import type { Pixel } from '../../participation/pixel.ts';
import type { Visit } from '../../participation/visit.ts';
import { within } from '../../support/async.ts';
import { at, remembered } from '../../support/collections.ts';
import { invalidField, Refusal, StoreUnavailable } from '../../support/errors.ts';
import { outageMessage, sendJson } from '../replies.ts';
import { missingArguments, type VisitOf } from './input.ts';
import { partsRead } from './parts-read.ts';
import { visitor } from './route.ts';
import { batchReply, batchSchema, participateReply, participateSchema } from './schemas.ts';
import { changesForFirstScript, type Failure, forcesIn, instructionsFor } from './script.ts';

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

/** In a fixed order, so that experiments which change one element always do so in the same way. */
function experimentsOn(catalog: Catalog, url: string): string[] {
  const page = parsePage(url);
  if (!page) throw invalidField('url', 'must be a path or a whole URL');
  const shown = catalog
    .all()
    .filter((each) => each.runsOn(page) && (each.state !== 'archived' || each.winner !== undefined));
  return shown.map(({ name }) => name).sort();
}

function batchMember(assignment: Assignment, isForFirstScript: boolean): string {
  const parts = fragmentsOf(assignment);
  const changes = isForFirstScript ? changesForFirstScript(assignment) : parts.changes;
  return `{"experiment":${parts.experiment},${assignmentMembers(assignment, parts)},"changes":${changes}}`;
}

interface Parts {
  settings: Pick<Settings, 'db_failover' | 'redis' | 'enabled'>;
  catalog: Catalog;
  participate: Participate;
  pixel: Pixel;
  converter: Converter;
  report(error: unknown): void;
}

export function participateRoutes(
  visitOf: VisitOf,
  { settings, catalog, participate, pixel, converter, report }: Parts,
): Hono {
  /** Confirming is worth trying, but never worth failing the page's assignments for. */
  function tryToConfirm(visit: Visit): Promise<void> | undefined {
    const confirming = pixel.confirmIfNeeded(visit);
    return confirming && within(visit.timeoutMs, confirming).catch(report);
  }

  /** Nor are the page's goals. */
  async function tryToArrive(visit: Visit, arrival: Arrival): Promise<Trigger[]> {
    if (!settings.enabled || visit.visitor.unwanted) return [];
    return (await within(visit.timeoutMs, arrive({ catalog, converter }, visit, arrival)).catch(report)) ?? [];
  }

  function failureOf(name: string, error: unknown): Failure {
    const isOutage = error instanceof StoreUnavailable && settings.db_failover !== false;
    if (!isOutage && !(error instanceof Refusal)) throw error;
    return {
      experiment: name,
      error: error instanceof Refusal ? error.message : outageMessage(settings),
    };
  }

  const app = new Hono();
  app.on(
    ['GET', 'POST'],
    '/participate',
    visitor(participateSchema, {
      name: 'participate',
      summary: 'Give a client its alternative, and count it as a participant',
      reply: participateReply,
    }),
    async (c) => {
      const parameters = c.req.valid('query');
      const { experiment: name, alternatives, traffic_fraction: fraction, force, record_force } = parameters;
      const visit = visitOf(c, parameters);
      const confirming = tryToConfirm(visit);
      const mayCreate = c.req.method !== 'HEAD';
      const request = { name, alternatives, fraction, force, recordForce: record_force, mayCreate };
      const assignment = await participate(visit, request);
      if (confirming) await confirming;
      const parts = fragmentsOf(assignment);
      const alternative =
        assignment.experiment.hasChanges && !alternatives ? `${parts.name}:${parts.changes}` : `"name":${parts.name}`;
      const body = `{"status":"ok","experiment":{"name":${parts.experiment}},"client_id":${JSON.stringify(visit.clientId)},"alternative":{${alternative}},"assignment":{${assignmentMembers(assignment, parts)}}}`;
      return sendJson(c, body);
    },
  );
  app.on(
    ['GET', 'POST'],
    '/participate/batch',
    visitor(batchSchema, {
      name: 'participate_batch',
      summary: 'Participate in several experiments at once',
      reply: batchReply,
    }),
    async (c) => {
      const parameters = c.req.valid('query');
      const { experiment: listed, url, view, seen, preview, record_force: recordForce } = parameters;
      if (!listed && !url) throw missingArguments(['experiment', 'url']);
      if (!listed) catalog.refuseUnlessLoaded();
      const visit = visitOf(c, parameters);
      const previewed = forcesIn(preview);
      const names = new Set([...(listed ?? []), ...(url && !(view && listed) ? experimentsOn(catalog, url) : [])]);
      const unseen = [...(view && !visit.readOnly ? names : [])].filter(
        (name) => catalog.cached(name)?.definition.count_on_sight && !seen?.includes(name),
      );
      const confirming = tryToConfirm(visit);
      const outcomes = await Promise.all(
        [...names].map((name) =>
          participate(unseen.includes(name) ? { ...visit, readOnly: true } : visit, {
            name,
            force: parameters.force?.get(name)?.at(-1) ?? previewed.get(name),
            recordForce,
          }).catch((error) => failureOf(name, error)),
        ),
      );
      await confirming;
      // It sends plain text, to spare a preflight, and knows nothing of views.
      const isFirstScript = visit.confirms && !view && !!c.req.header('content-type')?.startsWith('text/plain');
      const members = outcomes.map((each) =>
        'error' in each ? JSON.stringify(each) : batchMember(each, isFirstScript),
      );
      const page = url === undefined ? undefined : parsePage(url);
      const triggers = page ? await tryToArrive(visit, { page, view, asked: names }) : [];
      const script = view && {
        ...instructionsFor(outcomes, unseen, url ?? '', visit.clientId),
        triggers,
        reads: page ? partsRead(catalog.all(), names, page, !listed) : [],
      };
      const more = script ? `,"script":${JSON.stringify(script)}` : '';
      return sendJson(
        c,
        `{"status":"ok","client_id":${JSON.stringify(visit.clientId)},"assignments":[${members}]${more}}`,
      );
    },
  );
  return app;
}
