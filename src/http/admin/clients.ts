import { z } from 'zod';
import type { Core } from '../../core/core.ts';
import { eraseClient, lookUpClient } from '../../participation/records.ts';
import { parseOrRefuse } from '../../support/schemas.ts';
import { ok, okSchema } from '../replies.ts';
import type { Call, Route } from '../route.ts';
import { visitSchema } from '../visitor/schemas.ts';
import { adminRoute } from './route.ts';

const clientSchema = visitSchema.pick({ client_id: true });
const goalsSchema = z.array(
  z.object({ goal: z.string().nullable(), date: z.string(), events: z.number(), value: z.number() }),
);
const assignmentSchema = z.object({
  experiment: z.string(),
  alternative: z.string(),
  reason: z.string(),
  counted: z.boolean(),
  date: z.string().nullable(),
  goals: goalsSchema,
});

function clientIn({ params }: Call): string {
  return parseOrRefuse(clientSchema, { client_id: params.id }).client_id;
}

export function clientRoutes(core: Core): Route[] {
  return [
    adminRoute({
      name: 'read_client',
      method: 'GET',
      path: '/api/clients/:id',
      summary: 'Everything stored about a client',
      reply: okSchema({ client_id: z.string(), assignments: z.array(assignmentSchema), site_goals: goalsSchema }),
      handle: async (call) => ok({ client_id: clientIn(call), ...(await lookUpClient(core, clientIn(call))) }),
    }),
    adminRoute({
      name: 'erase_client',
      method: 'DELETE',
      path: '/api/clients/:id',
      summary: 'Erase a client, and take it out of the totals',
      reply: okSchema({ client_id: z.string(), experiments: z.array(z.string()) }),
      handle: async (call) => ok({ client_id: clientIn(call), experiments: await eraseClient(core, clientIn(call)) }),
    }),
  ];
}
