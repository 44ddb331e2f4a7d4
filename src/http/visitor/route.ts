import type { z } from 'zod';
import type { Core } from '../../core/core.ts';
import { parseQuery, readBodyPairs } from '../parameters.ts';
import { failureOf, headersFor, JSON_HEADERS } from '../replies.ts';
import type { Call, Reply, Route, RouteDoc } from '../route.ts';
import { type Gathered, ParameterReader } from './input.ts';

const CALLBACK = /^\w[\w.-]{0,199}$/;
const JSONP_HEADERS = headersFor('application/javascript');

export interface VisitorRoute<Shape extends z.ZodRawShape>
  extends Pick<Route, 'name' | 'path'>,
    Pick<RouteDoc, 'summary' | 'reply'> {
  parameters: z.ZodObject<Shape>;
  handle(parameters: z.output<z.ZodObject<Shape>>, call: Call): Promise<Reply>;
}

/** Always 200, since a browser runs no other script. In ASCII, since it reads one in the page's own encoding. */
export function asJsonp(reply: Reply, callback: unknown): Reply {
  if (typeof callback !== 'string' || !CALLBACK.test(callback) || typeof reply.body !== 'string') return reply;
  const ascii = reply.body.replaceAll(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return {
    status: 200,
    headers: reply.headers === JSON_HEADERS ? JSONP_HEADERS : { ...reply.headers, ...JSONP_HEADERS },
    body: `${callback}(${ascii})`,
  };
}

/** A route that takes its parameters from a query or a body, and can answer as JSONP. */
export function visitorRoute<Shape extends z.ZodRawShape>(core: Core, route: VisitorRoute<Shape>): Route {
  const { name, path, summary, parameters, reply, handle } = route;
  const reader = new ParameterReader(parameters);
  return {
    name,
    path,
    methods: ['GET', 'POST'],
    access: 'visitor',
    doc: { summary, parameters, reply },
    async handle(call) {
      let gathered: Gathered = {};
      try {
        gathered = reader.gather(parseQuery(call.query));
        if (call.method === 'POST')
          gathered = { ...gathered, ...reader.gather(await readBodyPairs(call, reader.isKnown)) };
        return asJsonp(await handle(reader.check(gathered), call), gathered.callback);
      } catch (error) {
        // Sixpack's clients read `alternative.name` from any reply.
        const [control] = Array.isArray(gathered.alternatives) ? gathered.alternatives : [];
        return asJsonp(
          failureOf(core, error, control === undefined ? {} : { alternative: { name: control } }),
          gathered.callback,
        );
      }
    },
  };
}
