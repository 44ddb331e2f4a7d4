import { Refusal } from '../support/errors.ts';
import { parseJson } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { decodeText } from '../support/text.ts';
import type { Call } from './route.ts';

function tooLarge(): Refusal {
  return new Refusal(413, `the request body may be at most 1 MiB (${LIMITS.bodyBytes} bytes)`);
}

export async function readBytes(call: Call): Promise<Buffer<ArrayBuffer>> {
  if (Number(call.header('content-length')) > LIMITS.bodyBytes) throw tooLarge();
  const encoding = call.header('content-encoding');
  if (encoding && encoding !== 'identity')
    throw new Refusal(400, 'send the request body uncompressed, without Content-Encoding');
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of call.chunks() ?? []) {
      size += chunk.length;
      if (size > LIMITS.bodyBytes) break;
      chunks.push(chunk);
    }
  } catch {
    throw new Refusal(400, 'the request body was cut off');
  }
  if (size > LIMITS.bodyBytes) throw tooLarge();
  return Buffer.concat(chunks);
}

/** Whatever the Content-Type says, since `curl -d` sends a form type. */
export async function readJsonBody(call: Call): Promise<unknown> {
  const text = decodeText(await readBytes(call));
  if (text.trim() === '') throw new Refusal(400, 'the request needs a JSON body');
  return parseJson(text);
}
