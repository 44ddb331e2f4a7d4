import type { z } from 'zod';
import { parseQuery, queryOf, readBodyPairs } from '../parameters.ts';
import { type Declaration, declared, type Validating } from '../route.ts';
import { ParameterReader } from './input.ts';

/** Like `describe`, for a route that takes its parameters from the query or the body, and can answer as JSONP. */
export function visitor<Shape extends z.ZodRawShape>(
  parameters: z.ZodObject<Shape>,
  declaration: Pick<Declaration, 'name' | 'summary' | 'reply'>,
): Validating<{ query: z.output<z.ZodObject<Shape>> }> {
  const reader = new ParameterReader(parameters);
  return declared({ ...declaration, access: 'visitor', query: parameters.shape }, async (c, next) => {
    let gathered = reader.gather(parseQuery(queryOf(c)));
    try {
      if (c.req.method === 'POST') gathered = { ...gathered, ...reader.gather(await readBodyPairs(c, reader.isKnown)) };
    } finally {
      c.set('callback', gathered.callback);
      // Sixpack's own libraries read `alternative.name` from any reply.
      if (Array.isArray(gathered.alternatives)) c.set('fallback', { alternative: { name: gathered.alternatives[0] } });
    }
    c.req.addValidatedData('query', reader.check(gathered));
    await next();
  });
}
