import { z } from 'zod';
import type { Core } from '../../core/core.ts';
import {
  DEFINITION_FIELDS,
  definitionSchema,
  parseDefinition,
  writtenFields,
} from '../../experiments/definition/definition.ts';
import { alternativeNameSchema } from '../../experiments/definition/names.ts';
import { patchDefinition } from '../../experiments/definition/patch.ts';
import { warningsFor } from '../../experiments/definition/warnings.ts';
import { type Experiment, STATES } from '../../experiments/experiment.ts';
import { ACTIONS, newExperiment } from '../../experiments/stored.ts';
import { COMMANDS, type Command, toWinner } from '../../experiments/transitions.ts';
import { deleteUnusedExperiments, listExperiments, unusedExperiments } from '../../results/listing.ts';
import { summarize, summarySchema } from '../../results/summary.ts';
import { sixpackRefusal } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import { fields, integerIn, jsonSchemaOf, parseOrRefuse, word } from '../../support/schemas.ts';
import { readJsonBody } from '../body.ts';
import { ok, okSchema } from '../replies.ts';
import type { Call, Reply, Route } from '../route.ts';
import { adminRoute, nameIn } from './route.ts';

const ONE = '/api/experiments/:name';

const summaryReply = summarySchema.extend({ status: z.literal('ok'), warnings: z.array(z.string()) });
const namesReply = okSchema({ experiments: z.array(z.string()) });
const winnerBody = fields({ alternative: alternativeNameSchema });
const revisionField = z.object({ revision: integerIn(1, Number.MAX_SAFE_INTEGER).nullish() });
const patchBody = z.unknown().meta({
  type: 'object',
  description: 'Any fields of a definition. null returns a field to its default.',
  properties: {
    ...jsonSchemaOf(z.object(DEFINITION_FIELDS)).properties,
    revision: { type: 'integer', description: 'Refuse with 409 unless this is still the revision.' },
  },
});

export const listQuery = {
  state: word(STATES, { finished: 'winner' }).optional(),
  q: z.string().optional().describe('Looked for in names and descriptions.'),
  limit: integerIn(1, 1000).default(100),
  cursor: z.string().optional().describe('The next_cursor of the page before.'),
};

const COMMAND_SUMMARIES: Record<Command, string> = {
  start: 'Start a draft',
  pause: 'Serve the control to everyone, and take no conversions',
  resume: 'Go on after a pause',
  archive: 'Keep the totals, and free the records of clients',
  reset: 'Start from zero',
};

export async function createExperiment({ lifecycle, defaults }: Core, written: JsonObject): Promise<Experiment> {
  const given = Object.entries(written).filter(([, value]) => value !== null && value !== undefined);
  const definition = parseDefinition({ ...defaults, ...Object.fromEntries(given) });
  const created = await lifecycle.create(newExperiment(definition, 'api'));
  if (typeof created !== 'string') return created;
  throw sixpackRefusal(
    `experiment with name ${definition.name} already exists.`,
    'name',
    'is in use; choose another, or edit that experiment',
  );
}

export function experimentRoutes(core: Core): Route[] {
  const { lifecycle } = core;

  async function show(pending: Promise<Experiment>): Promise<Reply> {
    const experiment = await pending;
    return ok({ ...(await summarize(core, experiment)), warnings: warningsFor(experiment.definition) });
  }
  const read = (call: Call): Promise<Reply> => show(lifecycle.get(nameIn(call)));

  return [
    adminRoute({
      name: 'create_experiment',
      method: 'POST',
      path: '/create-experiment',
      summary: 'Create an experiment',
      query: { traffic_fraction: z.string().optional().describe('Used where the body has none.') },
      body: definitionSchema,
      reply: summaryReply,
      usage(call) {
        const host = /^[\w.:[\]-]+$/.exec(call.header('host') ?? '')?.[0] ?? 'localhost:5000';
        const authorization = core.settings.admin_token ? " -H 'Authorization: Bearer TOKEN'" : '';
        return `curl -X POST ${call.isHttps ? 'https' : 'http'}://${host}/create-experiment${authorization} -d '{"name": "hero", "alternatives": ["plain", "bold"]}'`;
      },
      handle: async (call, query) =>
        show(createExperiment(core, { ...query, ...writtenFields(await readJsonBody(call)) })),
    }),
    adminRoute({
      name: 'experiment_details',
      method: 'GET',
      path: '/experiments/:name',
      summary: 'Read an experiment, with its totals',
      reply: summaryReply,
      handle: read,
    }),
    adminRoute({
      name: 'list_experiments',
      method: 'GET',
      path: '/api/experiments',
      summary: 'List experiments, newest first',
      query: listQuery,
      reply: okSchema({ experiments: z.array(summarySchema), total: z.number(), next_cursor: z.string().nullable() }),
      handle: async (_, query) => ok(await listExperiments(core, query)),
    }),
    adminRoute({
      name: 'read_experiment',
      method: 'GET',
      path: ONE,
      summary: 'Read an experiment, with its totals',
      reply: summaryReply,
      handle: read,
    }),
    adminRoute({
      name: 'edit_experiment',
      method: 'PATCH',
      path: ONE,
      summary: 'Change some fields. Participants never move',
      body: patchBody,
      reply: summaryReply,
      async handle(call) {
        const body = await readJsonBody(call);
        const patch = writtenFields(body);
        return show(
          lifecycle.edit(nameIn(call), {
            fields: patch,
            apply: patchDefinition,
            revision: parseOrRefuse(revisionField, body).revision ?? undefined,
          }),
        );
      },
    }),
    adminRoute({
      name: 'delete_experiment',
      method: 'DELETE',
      path: ONE,
      summary: 'Delete an experiment and all its data',
      reply: okSchema({}),
      handle: (call) => lifecycle.delete(nameIn(call)).then(() => ok({})),
    }),
    ...(Object.keys(COMMANDS) as Command[]).map((command) =>
      adminRoute({
        name: `${command}_experiment`,
        method: 'POST',
        path: `${ONE}/${command}`,
        summary: COMMAND_SUMMARIES[command],
        reply: summaryReply,
        handle: (call) => show(lifecycle.move(nameIn(call), COMMANDS[command])),
      }),
    ),
    adminRoute({
      name: 'set_winner',
      method: 'PUT',
      path: `${ONE}/winner`,
      summary: 'Serve one alternative to everyone, and stop counting',
      body: winnerBody,
      reply: summaryReply,
      handle: async (call) =>
        show(lifecycle.move(nameIn(call), toWinner(parseOrRefuse(winnerBody, await readJsonBody(call)).alternative))),
    }),
    adminRoute({
      name: 'clear_winner',
      method: 'DELETE',
      path: `${ONE}/winner`,
      summary: 'Clear the winner',
      reply: summaryReply,
      handle: (call) => show(lifecycle.move(nameIn(call), toWinner(undefined))),
    }),
    adminRoute({
      name: 'history',
      method: 'GET',
      path: `${ONE}/history`,
      summary: 'What changed, and when, oldest first',
      reply: okSchema({
        history: z.array(
          z.object({
            at: z.string(),
            action: z.enum(ACTIONS),
            changes: z
              .record(z.string(), z.object({ from: z.unknown().optional(), to: z.unknown().optional() }))
              .optional(),
          }),
        ),
      }),
      handle: async (call) => ok({ history: (await lifecycle.get(nameIn(call))).stored.history }),
    }),
    adminRoute({
      name: 'list_unused',
      method: 'GET',
      path: '/api/unused-experiments',
      summary: 'List the experiments that /participate created and nobody uses',
      reply: namesReply,
      handle: async () => ok({ experiments: await unusedExperiments(core) }),
    }),
    adminRoute({
      name: 'delete_unused',
      method: 'DELETE',
      path: '/api/unused-experiments',
      summary: 'Delete the experiments that /participate created and nobody uses',
      reply: namesReply,
      handle: async () => ok({ experiments: await deleteUnusedExperiments(core) }),
    }),
  ];
}
