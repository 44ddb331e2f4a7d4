import { hash } from 'node:crypto';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import type { Context, Handler } from 'hono';
import { accepts } from 'hono/accepts';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { z } from 'zod';
import type { Settings } from '../config/settings.ts';
import { type FieldError, Refusal, StoreUnavailable } from '../support/errors.ts';

const CALLBACK = /^\w[\w.-]{0,199}$/;

/** JSONP is always 200, since a browser runs no other script, and ASCII, since it reads one in the page's encoding. */
export function sendJson(c: Context, json: string, status: ContentfulStatusCode = 200): Response {
  const callback = c.get('callback');
  const headers = c.get('route')?.fixedHeaders;
  if (headers && status === 200 && !callback) {
    c.set('hasHeaders', true);
    return new Response(json, { headers });
  }
  if (typeof callback !== 'string' || !CALLBACK.test(callback))
    return c.body(json, status, { 'Content-Type': 'application/json' });
  const ascii = json.replaceAll(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return c.body(`${callback}(${ascii})`, 200, { 'Content-Type': 'application/javascript' });
}

export function ok(c: Context, body: object = {}): Response {
  return sendJson(c, JSON.stringify({ status: 'ok', ...body }));
}

export function okSchema<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape & { status: z.ZodLiteral<'ok'> }> {
  return z.object({ status: z.literal('ok'), ...shape });
}

export const failureSchema = z.object({
  status: z.literal('failed'),
  message: z.string(),
  errors: z.array(z.object({ path: z.string(), message: z.string() })).optional(),
  alternative: z
    .object({ name: z.string() })
    .optional()
    .describe('From /participate: the first alternative that the request listed.'),
});

/** For Redis, Sixpack's words. */
export function outageMessage({ redis }: Pick<Settings, 'redis'>): string {
  return `${redis ? 'redis' : 'sqlite'} is not available`;
}

export function failed(c: Context, status: ContentfulStatusCode, message: string, errors: FieldError[] = []): Response {
  const body = { status: 'failed', message, ...(errors.length > 0 && { errors }), ...c.get('fallback') };
  return sendJson(c, JSON.stringify(body), status);
}

/** What may be said of anything that a route throws. It sets the headers that go with that. */
export function explain(
  error: unknown,
  c: Context,
): [status: ContentfulStatusCode, message: string, errors?: FieldError[]] {
  if (error instanceof Refusal) {
    if (error.status === 401) c.header('WWW-Authenticate', 'Bearer realm="sixpack", Basic realm="sixpack"');
    if (error.status === 429) c.header('Retry-After', '60');
    return [error.status, error.message, error.errors];
  }
  if (!(error instanceof StoreUnavailable)) return [500, 'an internal error has occurred'];
  c.header('Retry-After', '1');
  return [503, error.message];
}

export function failureOf(error: unknown, c: Context): Response {
  return failed(c, ...explain(error, c));
}

export function etagOf(content: string | Uint8Array): string {
  return `W/"${hash('sha1', content, 'base64url')}"`;
}

export function hasCopy(c: Context, etag: string): boolean {
  return c.req.header('if-none-match')?.includes(etag.slice('W/'.length)) ?? false;
}

type Content = string | Buffer<ArrayBuffer>;
const ENCODINGS = ['br', 'gzip'];

/** Serves content that is fixed while the process lives: loaded and compressed on first use, with an ETag. */
export function fixedReply(type: string, load: () => Content, headers: Record<string, string> = {}): Handler {
  let etag = '';
  let bodies: Record<string, Content> | undefined;
  return (c) => {
    if (!bodies) {
      const identity = load();
      // Brotli's best takes a moment on large files, which the event loop cannot spare.
      const params = { [constants.BROTLI_PARAM_QUALITY]: identity.length > 20_000 ? 5 : 11 };
      etag = etagOf(identity);
      bodies = { identity, br: brotliCompressSync(identity, { params }), gzip: gzipSync(identity, { level: 9 }) };
    }
    const all = { 'Content-Type': type, 'Cache-Control': 'no-cache', ...headers, ETag: etag, Vary: 'Accept-Encoding' };
    if (hasCopy(c, etag)) return c.body(null, 304, all);
    const encoding = accepts(c, {
      header: 'Accept-Encoding',
      supports: ENCODINGS,
      default: 'identity',
      match: (offers) => ENCODINGS.find((each) => offers.some(({ type, q }) => type === each && q > 0)) ?? 'identity',
    });
    if (encoding !== 'identity') c.header('Content-Encoding', encoding);
    return c.body(bodies[encoding] ?? '', 200, all);
  };
}
