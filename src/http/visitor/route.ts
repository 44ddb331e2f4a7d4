import type { Context } from 'hono';
import type { z } from 'zod';
import { parseQuery, queryOf, readBodyPairs } from '../parameters.ts';
import { type Declaration, declared, type Validating } from '../route.ts';
import { type Gathered, ParameterReader } from './input.ts';

/** Like `describe`, for a route that takes its parameters from the query or the body, and can answer as JSONP. */
export function visitor<Shape extends z.ZodRawShape>(
  parameters: z.ZodObject<Shape>,
  declaration: Pick<Declaration, 'name' | 'summary' | 'reply'>,
): Validating<{ query: z.output<z.ZodObject<Shape>> }> {
  const reader = new ParameterReader(parameters);

  function remember(c: Context, { callback, alternatives }: Gathered): void {
    if (callback) c.set('callback', callback);
    // Sixpack's own libraries read `alternative.name` from any reply.
    if (Array.isArray(alternatives)) c.set('fallback', { alternative: { name: alternatives[0] } });
  }

  return declared({ ...declaration, access: 'visitor', query: parameters.shape }, (c, next) => {
    const proceed = (gathered: Gathered): Promise<void> => {
      remember(c, gathered);
      c.req.addValidatedData('query', reader.check(gathered));
      return next();
    };
    const inQuery = reader.gather(parseQuery(queryOf(c)));
    if (c.req.method !== 'POST') return proceed(inQuery);
    remember(c, inQuery);
    return readBodyPairs(c, reader.isKnown).then((pairs) => proceed({ ...inQuery, ...reader.gather(pairs) }));
  });
}
