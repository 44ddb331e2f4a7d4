import { z } from 'zod';
import { cleanName } from '../../experiments/definition/names.ts';
import { parseOrRefuse } from '../../support/schemas.ts';
import { firstValues, parseQuery } from '../parameters.ts';
import type { Call, Method, Reply, Route, RouteDoc } from '../route.ts';

/** An empty goal is the plain conversion, which is not the same as naming none. */
const MEANINGFUL_WHEN_EMPTY = ['goal', 'kpi'];

export interface AdminRoute<Shape extends z.ZodRawShape>
  extends Pick<Route, 'name' | 'path' | 'usage'>,
    Omit<RouteDoc, 'parameters'> {
  method: Method;
  query?: Shape;
  handle(call: Call, query: z.output<z.ZodObject<Shape>>): Promise<Reply> | Reply;
}

export function readQuery<T>(call: Call, schema: z.ZodType<T>): T {
  return parseOrRefuse(schema, firstValues(parseQuery(call.query), MEANINGFUL_WHEN_EMPTY));
}

export function adminRoute<Shape extends z.ZodRawShape>({
  name,
  method,
  path,
  usage,
  query,
  handle,
  ...doc
}: AdminRoute<Shape>): Route {
  const parameters = z.object(query ?? ({} as Shape));
  return {
    name,
    path,
    usage,
    methods: [method],
    access: 'admin',
    doc: { ...doc, parameters },
    handle: (call) => handle(call, readQuery(call, parameters)),
  };
}

/** The experiment that the path names. */
export function nameIn({ params }: Call): string {
  return cleanName(params.name ?? '');
}
