import type { Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { Refusal } from '../support/errors.ts';
import { parseJson } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { decodeText } from '../support/text.ts';
import { incomingOf } from './request.ts';

const limit = bodyLimit({
  maxSize: LIMITS.bodyBytes,
  onError(c) {
    // The rest is thrown away, so that its sender gets to read why.
    incomingOf(c)?.removeAllListeners('data').resume();
    throw new Refusal(413, `the request body may be at most 1 MiB (${LIMITS.bodyBytes} bytes)`);
  },
});

export async function readBytes(c: Context): Promise<Buffer<ArrayBuffer>> {
  if ((c.req.header('content-encoding') || 'identity') !== 'identity')
    throw new Refusal(400, 'send the request body uncompressed, without Content-Encoding');
  try {
    // Hono's check opens the body as a web stream, which a stated length within the limit makes needless.
    if (!(Number(c.req.header('content-length')) <= LIMITS.bodyBytes)) await limit(c, async () => {});
    return Buffer.from(await c.req.arrayBuffer());
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(400, 'the request body was cut off');
  }
}

/** Whatever the Content-Type says, since `curl -d` sends a form type. An optional body may also be a form. */
export async function readJsonBody(c: Context, isOptional = false): Promise<unknown> {
  const text = decodeText(await readBytes(c));
  if (isOptional && !text.trim().startsWith('{')) return Object.fromEntries(new URLSearchParams(text.trim()));
  if (text.trim() === '') throw new Refusal(400, 'the request needs a JSON body');
  return parseJson(text);
}
