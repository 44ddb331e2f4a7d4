import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { type ClientRecords, knownSchema } from '../../participation/records.ts';
import { parseOrRefuse } from '../../support/schemas.ts';
import { ok, okSchema } from '../replies.ts';
import { admin } from '../route.ts';
import { visitSchema } from '../visitor/schemas.ts';

const clientSchema = visitSchema.pick({ client_id: true });

function clientIn(c: Context): string {
  return parseOrRefuse(clientSchema, { client_id: c.req.param('id') }).client_id;
}

export function clientRoutes(clients: ClientRecords): Hono {
  const app = new Hono();
  app.get(
    '/api/clients/:id',
    admin({
      name: 'read_client',
      summary: 'Everything stored about a client',
      reply: okSchema({ client_id: z.string(), ...knownSchema.shape }),
    }),
    async (c) => ok(c, { client_id: clientIn(c), ...(await clients.lookUp(clientIn(c))) }),
  );
  app.delete(
    '/api/clients/:id',
    admin({
      name: 'erase_client',
      summary: 'Erase a client, and take it out of the totals',
      reply: okSchema({ client_id: z.string(), experiments: z.array(z.string()) }),
    }),
    async (c) => ok(c, { client_id: clientIn(c), experiments: await clients.erase(clientIn(c)) }),
  );
  return app;
}
