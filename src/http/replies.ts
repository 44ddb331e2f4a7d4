import { hash } from 'node:crypto';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { z } from 'zod';
import type { Core } from '../core/core.ts';
import { Refusal, StoreUnavailable } from '../support/errors.ts';
import type { JsonObject } from '../support/json.ts';
import type { Call, Reply } from './route.ts';

export function headersFor(contentType: string): Record<string, string> {
  return { 'Content-Type': contentType, 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' };
}

export const JSON_HEADERS: Reply['headers'] = headersFor('application/json');

export function json(body: unknown, status = 200): Reply {
  return { status, headers: JSON_HEADERS, body: JSON.stringify(body) };
}

export function ok(body: object): Reply {
  return json({ status: 'ok', ...body });
}

export function okSchema<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape & { status: z.ZodLiteral<'ok'> }> {
  return z.object({ status: z.literal('ok'), ...shape });
}

export function withHeaders(reply: Reply, headers: Reply['headers']): Reply {
  return { ...reply, headers: { ...reply.headers, ...headers } };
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

/** Sixpack's words, which it uses for any store. */
export const STORE_UNAVAILABLE = 'redis is not available';

export function failed(status: number, message: string, details: JsonObject = {}): Reply {
  return json({ status: 'failed', message, ...details }, status);
}

/** The reply for anything that a route throws. */
export function failureOf({ report }: Core, error: unknown, details: JsonObject = {}): Reply {
  if (error instanceof Refusal) {
    const reply = failed(error.status, error.message, {
      ...(error.errors.length > 0 && { errors: error.errors }),
      ...details,
    });
    return error.status === 401
      ? withHeaders(reply, { 'WWW-Authenticate': 'Bearer realm="sixpack", Basic realm="sixpack"' })
      : reply;
  }
  report(error);
  if (error instanceof StoreUnavailable)
    return withHeaders(failed(503, STORE_UNAVAILABLE, details), { 'Retry-After': '1' });
  return failed(500, 'an internal error has occurred', details);
}

export function etagOf(content: string | Uint8Array): string {
  return `W/"${hash('sha1', content, 'base64url')}"`;
}

export function hasCopy(call: Call, etag: string): boolean {
  return call.header('if-none-match')?.includes(etag.slice('W/'.length)) ?? false;
}

function accepts(call: Call, encoding: string): boolean {
  return (call.header('accept-encoding') ?? '').split(',').some((offer) => {
    const [name, quality = 'q=1'] = offer.split(';').map((part) => part.trim().toLowerCase());
    return name === encoding && Number(quality.slice(2)) > 0;
  });
}

/** Serves content that is fixed while the process lives: loaded and compressed on first use, with an ETag. */
export function staticReply(load: () => Reply['body'], headers: Reply['headers']): (call: Call) => Reply {
  let prepared: ({ etag: string } & Record<'identity' | 'br' | 'gzip', Reply['body']>) | undefined;
  return (call) => {
    if (!prepared) {
      const identity = load();
      // Brotli's best takes a moment on large files, which the event loop cannot spare.
      const params = { [constants.BROTLI_PARAM_QUALITY]: identity.length > 20_000 ? 5 : 11 };
      prepared = {
        etag: etagOf(identity),
        identity,
        br: brotliCompressSync(identity, { params }),
        gzip: gzipSync(identity, { level: 9 }),
      };
    }
    const common = { ...headers, ETag: prepared.etag, Vary: 'Accept-Encoding' };
    if (hasCopy(call, prepared.etag)) return { status: 304, headers: common, body: '' };
    const encoding = (['br', 'gzip'] as const).find((each) => accepts(call, each));
    return {
      status: 200,
      headers: encoding ? { ...common, 'Content-Encoding': encoding } : common,
      body: prepared[encoding ?? 'identity'],
    };
  };
}
