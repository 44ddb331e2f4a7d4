import { Hono } from 'hono';
import type { Linker } from '../../participation/linker.ts';
import { ok } from '../replies.ts';
import type { VisitOf } from './input.ts';
import { visitor } from './route.ts';
import { EXCLUDED, identifySchema, trackReply } from './schemas.ts';

export function identifyRoutes(visitOf: VisitOf, linker: Linker): Hono {
  return new Hono().on(
    ['GET', 'POST'],
    '/identify',
    visitor(identifySchema, {
      name: 'identify',
      summary: 'Make two ids one person, in every running experiment and site-wide',
      reply: trackReply,
    }),
    async (c) => {
      const visit = visitOf(c, c.req.valid('query'));
      return ok(c, { experiments: await linker.identify(visit), ...(visit.visitor.unwanted && EXCLUDED) });
    },
  );
}
