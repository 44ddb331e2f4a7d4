import { invalidField, Refusal } from '../support/errors.ts';
import { isObject, parseJson } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { decodeText } from '../support/text.ts';
import { readBytes } from './body.ts';
import type { Call } from './route.ts';

/** Names and values in the order sent, from a query, a form or JSON alike. */
export type Pairs = [name: string, value: string][];

function bounded(pairs: Pairs): Pairs {
  if (pairs.length > LIMITS.parameters)
    throw new Refusal(400, `a request may have at most ${LIMITS.parameters} parameters`);
  return pairs;
}

function decodeComponent(component: string): string {
  const spaced = component.includes('+') ? component.replaceAll('+', ' ') : component;
  if (!spaced.includes('%')) return spaced;
  try {
    return decodeURIComponent(spaced);
  } catch {
    // Browsers forgive a broken escape, and so does this.
    return new URLSearchParams(`=${component}`).get('') ?? '';
  }
}

/** `URLSearchParams` gives the same pairs, but takes several times as long. */
export function parseQuery(query: string): Pairs {
  const pairs: Pairs = [];
  for (const part of query.split('&', LIMITS.parameters + 1)) {
    if (part === '') continue;
    const equals = part.indexOf('=');
    pairs.push(
      equals < 0
        ? [decodeComponent(part), '']
        : [decodeComponent(part.slice(0, equals)), decodeComponent(part.slice(equals + 1))],
    );
  }
  return bounded(pairs);
}

const NESTED = ['attr', 'force'];

/** A list is a repeated parameter, and `{"attr": {"plan": "pro"}}` is `attr.plan=pro`. */
export function flatten(object: Record<string, unknown>, isKnown: (name: string) => boolean, prefix = ''): Pairs {
  const pairs = Object.entries(object).flatMap(([key, member]): Pairs => {
    const name = prefix + key;
    if (isObject(member) && NESTED.includes(name)) return flatten(member, isKnown, `${name}.`);
    const values = [member].flat().filter((value) => value !== null && value !== undefined);
    if (values.some((value) => typeof value === 'object') && isKnown(name))
      throw invalidField(name, 'must be text, a number or a boolean');
    // JSON has already rounded such a number, and two clients would become one.
    if (name.endsWith('_id') && values.some((value) => Number.isInteger(value) && !Number.isSafeInteger(value))) {
      throw invalidField(name, 'is too large for a JSON number; send it in quotes');
    }
    return values.filter((value) => typeof value !== 'object').map((value) => [name, String(value)]);
  });
  return bounded(pairs);
}

async function parseMultipart(bytes: Buffer<ArrayBuffer>, contentType: string): Promise<Pairs> {
  try {
    const form = await new Response(bytes, { headers: { 'content-type': contentType } }).formData();
    return [...form].filter((pair): pair is [string, string] => typeof pair[1] === 'string');
  } catch {
    throw new Refusal(400, 'the multipart body cannot be read; send JSON or a URL-encoded form');
  }
}

/** Goes by the content, because `sendBeacon` calls everything `text/plain`. */
export async function readBodyPairs(call: Call, isKnown: (name: string) => boolean): Promise<Pairs> {
  const bytes = await readBytes(call);
  const contentType = call.header('content-type') ?? '';
  if (contentType.startsWith('multipart/form-data')) return bounded(await parseMultipart(bytes, contentType));
  const text = decodeText(bytes).trim();
  if (!/^[{[]/.test(text)) return parseQuery(text);
  const body = parseJson(text);
  if (!isObject(body)) throw new Refusal(400, 'the JSON body must be an object');
  return flatten(body, isKnown);
}

/** The first value of each name. Empty values count as absent, except for the names in `keepEmpty`. */
export function firstValues(pairs: Pairs, keepEmpty: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(pairs.filter(([name, value]) => value !== '' || keepEmpty.includes(name)).reverse());
}
