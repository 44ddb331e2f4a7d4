import type { z } from 'zod';
import type { Caller } from '../visitors/proxies.ts';

/** A request, whether Node's server or a `fetch` handler received it. */
export interface Call extends Caller {
  method: string;
  /** Without the `?`. */
  query: string;
  /** The `:name` parts of the route's path. */
  params: Record<string, string>;
  /** Only a proxy still speaks HTTP/1.0. */
  isHttp10: boolean;
  isHttps: boolean;
  chunks(): AsyncIterable<Uint8Array> | null;
}

export interface Reply {
  status: number;
  headers: Readonly<Record<string, string>>;
  body: string | Uint8Array<ArrayBuffer>;
}

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** What the OpenAPI document says of a route. */
export interface RouteDoc {
  summary: string;
  /** In the query; for a visitor route's POST, in the body. */
  parameters?: z.ZodObject;
  body?: z.ZodType;
  /** A schema for JSON, and otherwise the media type. */
  reply: z.ZodType | string;
  /** The form of its errors, where that is not the usual one. */
  error?: z.ZodType;
}

export interface Route {
  /** In metrics, and as the operation's id. */
  name: string;
  /** GET brings HEAD with it. */
  methods: Method[];
  /** As Hono writes them: `/experiments/:name`. */
  path: string;
  /**
   * `visitor` and `public` routes are open to all, with CORS. `admin` routes need the guard's consent.
   * `page` routes are the dashboard's, which asks the guard itself so as to answer in HTML.
   */
  access: 'visitor' | 'public' | 'admin' | 'page';
  /** Absent only for the dashboard's pages, which are not an interface. */
  doc?: RouteDoc;
  /** Added to the refusal of another method. */
  usage?(call: Call): string;
  handle(call: Call): Promise<Reply> | Reply;
}
