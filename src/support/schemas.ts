import { z } from 'zod';
import { type FieldError, invalidFields } from './errors.ts';
import { isObject } from './json.ts';
import { didYouMean, fold, foldKey } from './text.ts';

// Building blocks that accept values as people type them: quoted, in any case, with stray spaces.

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const YES = new Set(['true', 'yes', 'y', '1', 'on']);
const NO = new Set(['false', 'no', 'n', '0', 'off']);
const MOST_ERRORS = 20;

export function isYes(word: string): boolean {
  return YES.has(fold(word));
}

export function toNumber(value: unknown): unknown {
  return typeof value === 'string' && value.length < 100 && DECIMAL.test(value.trim()) ? Number(value) : value;
}

export function toBoolean(value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const word = fold(String(value));
  return YES.has(word) || (NO.has(word) ? false : value);
}

export function toText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

export function numberIn(
  min: number,
  max: number,
  error = `must be a number from ${min} to ${max}`,
): z.ZodType<number> {
  return z.preprocess(toNumber, z.number({ error }).min(min, { error }).max(max, { error }));
}

/** A fraction, or a percentage with its sign. */
export function share(
  min: number,
  max: number,
  example: string,
  error = `must be a fraction from ${min} to ${max}, such as ${example}`,
): z.ZodType<number> {
  const fromPercent = (value: unknown): unknown => {
    const percent = typeof value === 'string' && value.trim().endsWith('%') && toNumber(value.trim().slice(0, -1));
    return typeof percent === 'number' ? Number((percent / 100).toPrecision(15)) : value;
  };
  return z.preprocess(fromPercent, numberIn(min, max, error));
}

export function integerIn(min: number, max: number): z.ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.preprocess(toNumber, z.int({ error }).min(min, { error }).max(max, { error }));
}

export const boolean: z.ZodType<boolean> = z.preprocess(toBoolean, z.boolean({ error: 'must be true or false' }));

export const text: z.ZodType<string> = z.preprocess(toText, z.string({ error: 'must be text' }));

export const trimmedText: z.ZodType<string> = z.preprocess(
  toText,
  z.string({ error: 'must be text' }).trim().min(1, { error: 'must not be empty' }),
);

/** One of a few words, or a synonym of one. */
export function word<const Word extends string>(
  words: readonly Word[],
  synonyms: Record<string, NoInfer<Word>> = {},
): z.ZodType<Word> {
  const meanings = new Map(
    [...words.map((each) => [each, each] as const), ...Object.entries(synonyms)].map(([spelling, meaning]) => [
      foldKey(spelling),
      meaning,
    ]),
  );
  return z.preprocess(
    (value) => (typeof value === 'string' ? (meanings.get(foldKey(value)) ?? value) : value),
    z.enum(words, { error: `must be one of ${words.join(', ')}` }),
  );
}

/** A list, or its only item written bare. */
export function listOf<Item>(item: z.ZodType<Item>, most: number): z.ZodType<Item[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), atMost(z.array(item), most));
}

/** Checks a list's length before its items, so that an oversized list is refused at once. */
export function atMost<Item>(list: z.ZodArray<z.ZodType<Item>>, most: number): z.ZodType<Item[]> {
  return z.preprocess((value, context) => {
    if (Array.isArray(value) && value.length > most) report(context, `the limit is ${most} entries`);
    return value;
  }, list.max(most));
}

/** Folds the spelling of an object's keys, and renames synonyms. */
export function foldKeys(value: unknown, synonyms: ReadonlyMap<string, string> = new Map()): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [synonyms.get(foldKey(key)) ?? foldKey(key), member]),
  );
}

/** An object in which a null counts as absent and an unknown key is refused, with the nearest known one. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const known = Object.keys(shape);
  return z.preprocess(
    (value, context) => {
      const folded = foldKeys(value);
      if (!isObject(folded)) return value;
      const given = Object.entries(folded).filter(([, member]) => member !== null && member !== undefined);
      for (const [key] of given.filter(([each]) => !known.includes(each)).slice(0, MOST_ERRORS)) {
        report(context, `is not a known field${didYouMean(key, known)}`, [key.slice(0, 100)]);
      }
      return Object.fromEntries(given);
    },
    z.object(shape, { error: `must be an object with the fields ${known.join(', ')}` }),
  );
}

type Context = { issues: z.core.$ZodRawIssue[] };

export function report(context: Context, message: string, path: PropertyKey[] = []): typeof z.NEVER {
  context.issues.push({ code: 'custom', message, path, input: undefined });
  return z.NEVER;
}

/** Parses one part of a larger value, reporting its faults under `path`. */
export function parsePart<T>(context: Context, schema: z.ZodType<T>, value: unknown, path: PropertyKey[] = []): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  for (const issue of result.error.issues) report(context, issue.message, [...path, ...issue.path]);
  return z.NEVER;
}

export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output' = 'input'): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  return described;
}

/** A value with several written forms. Unlike a union, `read` picks the form first, so errors are that form's. */
export function inForms<T>(forms: z.ZodType[], read: (value: unknown, context: Context) => T): z.ZodType<T> {
  return z
    .unknown()
    .transform(read)
    .meta({ anyOf: forms.map((form) => jsonSchemaOf(form)) });
}

export function fieldErrors(error: z.ZodError): FieldError[] {
  return error.issues.slice(0, MOST_ERRORS).map(({ path, message }) => ({ path: path.join('.'), message }));
}

export function parseOrRefuse<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw invalidFields(fieldErrors(result.error));
}
