import type { Context } from 'hono';
import { invalidField, Refusal } from '../support/errors.ts';
import { isObject, parseJson } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { decodeText } from '../support/text.ts';
import { readBytes } from './body.ts';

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

/** As `URLSearchParams` does, several times as fast. Hono's `c.req.query` would keep a broken escape as text. */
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

/** No condition can name anything longer, and every member would repeat it. */
const LONGEST_NESTING = 120;

function isNested(name: string): boolean {
  return name === 'force' || name === 'attr' || (name.startsWith('attr.') && name.length <= LONGEST_NESTING);
}

/** A list is a repeated parameter, and `{"attr": {"team": {"plan": "pro"}}}` is `attr.team.plan=pro`. */
export function flatten(object: Record<string, unknown>, isKnown: (name: string) => boolean, prefix = ''): Pairs {
  const pairs = Object.entries(object).flatMap(([key, member]) => {
    const name = prefix + key;
    return [member].flat().flatMap((value: unknown): Pairs => {
      if (value === null || value === undefined) return [];
      if (isObject(value) && isNested(name)) return flatten(value, isKnown, `${name}.`);
      if (typeof value === 'object' && isKnown(name)) throw invalidField(name, 'must be text, a number or a boolean');
      // JSON has already rounded such a number, and two clients would become one.
      if (name.endsWith('_id') && !name.startsWith('attr.') && Number.isInteger(value) && !Number.isSafeInteger(value))
        throw invalidField(name, 'is too large for a JSON number; send it in quotes');
      return typeof value === 'object' ? [] : [[name, String(value)]];
    });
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
export async function readBodyPairs(c: Context, isKnown: (name: string) => boolean): Promise<Pairs> {
  const bytes = await readBytes(c);
  const contentType = c.req.header('content-type') ?? '';
  if (contentType.startsWith('multipart/form-data')) return bounded(await parseMultipart(bytes, contentType));
  const text = decodeText(bytes).trim();
  if (!/^[{[]/.test(text)) return parseQuery(text);
  const body = parseJson(text);
  if (!isObject(body)) throw new Refusal(400, 'the JSON body must be an object');
  return flatten(body, isKnown);
}

/** Without the `?`. */
export function queryOf({ req: { url } }: Context): string {
  return url.slice(url.indexOf('?') + 1 || url.length);
}

/** The first value of each name. An empty one counts as absent, except as a goal, where it is the plain conversion. */
export function readQuery(c: Context): Record<string, string> {
  const given = parseQuery(queryOf(c)).filter(([name, value]) => value !== '' || name === 'goal' || name === 'kpi');
  return Object.fromEntries(given.reverse());
}
