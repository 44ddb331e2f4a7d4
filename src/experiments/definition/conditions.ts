import { z } from 'zod';
import { meaningOf } from '../../assignment/kinds.ts';
import type { Condition } from '../../assignment/matchers.ts';
import { type Bound, parseVersionRange } from '../../assignment/operators.ts';
import { parseDecimal } from '../../support/decimals.ts';
import { isObject } from '../../support/json.ts';
import { LIMITS } from '../../support/limits.ts';
import { boolean, foldKeys, inForms, listOf, parsePart, report, trimmedText } from '../../support/schemas.ts';
import { didYouMean, fold, nearest, quote } from '../../support/text.ts';
import { PLACE_NAMES } from '../../visitors/places.ts';
import { isCallersKind } from './names.ts';

export const KINDS = ['user-agent', 'location', 'site', 'referrer', 'language'];

const EXAMPLES: Record<string, string> = {
  in: '["pro", "team"]',
  not_in: '["staff"]',
  gt: '18',
  gte: '18',
  lt: '65',
  lte: '65',
  version: '">=2.10 <3"',
  like: '["*@example.com"]',
  exists: 'false',
};
const OPERATORS = Object.keys(EXAMPLES);
const asIn = (operator: string): string => `as in {"${operator}": ${EXAMPLES[operator]}}`;
const CHOICES = `use ${OPERATORS.join(', ')}, ${asIn('gte')}`;

export function foldKind(kind: string): string {
  return fold(kind).replace(/^user[ _]?agent$/, 'user-agent');
}

export function kindSchema(kinds: string[]): z.ZodType<string> {
  const choices = `${kinds.join(', ')}, query.NAME or attr.NAME`;
  return z
    .string({ error: `must start with its kind: ${choices}` })
    .overwrite(foldKind)
    .refine((kind) => kinds.includes(kind) || isCallersKind(kind), {
      error: ({ input }) => `${quote(String(input))} is not a known kind; use ${choices}`,
    });
}

const wordsSchema = listOf(trimmedText, LIMITS.words);
const placesSchema = wordsSchema.check(({ value, issues }) => {
  const unknown = value.find((word) => meaningOf('location', word) === undefined);
  if (unknown === undefined) return;
  report(
    { issues },
    `${quote(unknown)} is not a known place; the nearest is ${quote(nearest(fold(unknown), PLACE_NAMES))}`,
  );
});

const operand = trimmedText.refine(({ length }) => length <= LIMITS.operand, {
  error: `the limit is ${LIMITS.operand} characters`,
});

const boundSchema = inForms([z.number(), z.string()], (value, context): Bound => {
  const text = parsePart(context, operand, value);
  if (context.issues.length > 0) return z.NEVER;
  if (!parseDecimal(text)) return report(context, 'must be a number, with a point for decimals and no separators');
  return String(Number(text)) === text && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
});

const rangeSchema = inForms([z.string()], (value, context): string => {
  // The number 2.10 has already become 2.1.
  if (typeof value === 'number' && !Number.isInteger(value)) return report(context, 'must be in quotes');
  const text = parsePart(context, operand, value);
  try {
    if (context.issues.length === 0) parseVersionRange(text);
    return text;
  } catch {
    return report(context, `${quote(text)} cannot be read; write a semver range`);
  }
});

const SHAPE = {
  in: wordsSchema,
  not_in: wordsSchema,
  gt: boundSchema,
  gte: boundSchema,
  lt: boundSchema,
  lte: boundSchema,
  version: rangeSchema,
  like: listOf(operand, LIMITS.patterns),
  exists: boolean,
};

/** For OpenAPI. */
export const CONDITION_FORMS = z.union([wordsSchema, z.strictObject(SHAPE).partial()]);

function operatorsFor(kind: string): string[] {
  return isCallersKind(kind) ? OPERATORS : ['in', 'not_in', ...(kind === 'location' ? [] : ['like']), 'exists'];
}

export function conditionSchema(kind: string): z.ZodType<Condition> {
  const words = kind === 'location' ? placesSchema : wordsSchema;
  const schemas = new Map<string, z.ZodType>(Object.entries({ ...SHAPE, in: words, not_in: words }));
  return z.unknown().transform((value, context): Condition => {
    const written = foldKeys(value);
    if (!isObject(written)) return parsePart(context, words, value);
    if (Object.keys(written).length === 0) return report(context, `needs an operator; ${CHOICES}`);
    const operators = Object.entries(written)
      .slice(0, OPERATORS.length + 1)
      .map(([name, given]) => {
        const refuse = (message: string): never => report(context, message, [name.slice(0, 100)]);
        const result = schemas.get(name)?.safeParse(given);
        if (!result) return refuse(`${quote(name)} is not an operator; ${CHOICES}${didYouMean(name, OPERATORS)}`);
        if (!operatorsFor(kind).includes(name))
          return refuse(`does not apply to ${kind}; use ${operatorsFor(kind).join(', ')}, ${asIn('exists')}`);
        if (result.error) return refuse(`${result.error.issues[0]?.message}, ${asIn(name)}`);
        const isEmpty = Array.isArray(result.data) && result.data.length === 0;
        return isEmpty && name !== 'not_in' ? refuse(`needs at least one word, ${asIn(name)}`) : [name, result.data];
      });
    return context.issues.length > 0 ? z.NEVER : Object.fromEntries(operators);
  });
}
