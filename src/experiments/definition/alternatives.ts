import { z } from 'zod';
import { firstRepeat, sum } from '../../support/collections.ts';
import { isObject, type JsonObject, orderedObject } from '../../support/json.ts';
import { LIMITS } from '../../support/limits.ts';
import {
  atMost,
  boolean,
  fields,
  inForms,
  numberIn,
  parsePart,
  report,
  toText,
  trimmedText,
} from '../../support/schemas.ts';
import { quote } from '../../support/text.ts';
import type { Change } from '../changes/compile.ts';
import { ignoresSelector, properName } from '../changes/properties.ts';
import { alternativeNameSchema } from './names.ts';

/** With only what the user wrote, so that it can be given back in the same form. */
export interface Alternative {
  name: string;
  weight?: number | undefined;
  percent?: number | undefined;
  changes?: Change[] | undefined;
  params?: JsonObject | undefined;
  off?: boolean | undefined;
}

export interface Alternatives {
  form: 'map' | 'list';
  items: Alternative[];
}

export const TOO_FEW_ALTERNATIVES = 'experiments require at least two alternatives';

function isWebAddress(address: string | null): boolean {
  const base = 'https://example.com';
  return !!address?.trim() && URL.canParse(address, base) && /^https?:$/.test(new URL(address, base).protocol);
}

const CHANGE_FORM = 'must be [selector, property, value]';
const tupleSchema = z
  .tuple(
    [
      trimmedText,
      trimmedText,
      z.preprocess(toText, z.string({ error: `${CHANGE_FORM}, with text or null as the value` }).nullable()),
    ],
    {
      error: CHANGE_FORM,
    },
  )
  .refine(([, property, value]) => property.toLowerCase() !== 'redirect' || isWebAddress(value), {
    error: 'a redirect must be a path or an http or https URL',
  });

/** A change that has no use for its selector may leave it empty. */
const changeSchema = z.preprocess((change) => {
  const [selector, property, ...rest] = Array.isArray(change) ? (change as unknown[]) : [];
  const needsNone = typeof property === 'string' && ignoresSelector(properName(property.trim()));
  return needsNone && !String(selector ?? '').trim() ? ['/', property, ...rest] : change;
}, tupleSchema);

const changesSchema: z.ZodType<Change[]> = atMost(
  z.array(changeSchema, { error: 'must be a list of changes, each [selector, property, value]' }),
  LIMITS.changes,
);

export const weightSchema: z.ZodType<number> = numberIn(
  0,
  1e300,
  'a weight must be a number, 0 or more, and at most 1e300',
);

export const paramsSchema: z.ZodType<JsonObject> = z
  .custom<JsonObject>(isObject, { error: 'must be an object' })
  .meta({ type: 'object' });

const detailedSchema = fields({
  name: alternativeNameSchema,
  weight: weightSchema.optional(),
  percent: z
    .preprocess((value) => (typeof value === 'string' ? value.trim().replace(/%$/, '') : value), numberIn(0, 100))
    .optional(),
  changes: changesSchema.optional(),
  params: paramsSchema.optional(),
  off: boolean.optional().describe('Nobody gets it, and its counts stop.'),
});

/** `percent` is a share of 100, and alternatives without one share the rest. */
export function weightsOf(items: readonly Alternative[]): number[] {
  const open = items.filter(({ percent }) => percent === undefined).length;
  if (open === items.length) return items.map(({ weight = 1 }) => weight);
  const rest = Math.max(0, 100 - sum(items.map(({ percent = 0 }) => percent)));
  return items.map(({ percent }) => percent ?? rest / open);
}

/** What is wrong with the alternatives as a set, if anything. */
export function faultOf(items: readonly Alternative[]): string | undefined {
  if (items.length < 2) return TOO_FEW_ALTERNATIVES;
  const repeated = firstRepeat(items.map(({ name }) => name));
  if (repeated !== undefined) return `${quote(repeated)} is given twice`;
  if (items.some(({ percent }) => percent !== undefined)) {
    if (items.some(({ weight }) => weight !== undefined)) return 'use either weight or percent, not both';
    if (sum(items.map(({ percent = 0 }) => percent)) > 100 + 1e-9) return 'the percentages add up to more than 100';
  }
  return sum(weightsOf(items)) > 0 ? undefined : 'at least one weight must be above 0';
}

export const TOO_MANY_ALTERNATIVES = `the limit is ${LIMITS.alternatives} alternatives`;

/** Reads any of the written forms. Whether the set makes sense is for `faultOf`. */
export const alternativesSchema: z.ZodType<Alternatives> = inForms(
  [
    z.array(z.union([alternativeNameSchema, detailedSchema])),
    z.record(z.string(), z.union([weightSchema, changesSchema])),
  ],
  (value, context): Alternatives => {
    if (!Array.isArray(value) && !isObject(value)) {
      return report(
        context,
        value === undefined ? 'is required' : 'must be a list of names, or a map of name to weight or to changes',
      );
    }
    if (Object.keys(value).length > LIMITS.alternatives) return report(context, TOO_MANY_ALTERNATIVES);
    if (Array.isArray(value)) {
      const items = value.map((item, index) =>
        isObject(item)
          ? parsePart(context, detailedSchema, item, [index])
          : { name: parsePart(context, alternativeNameSchema, item, [index]) },
      );
      return { form: 'list', items };
    }
    const items = Object.entries(value).map(([key, item]): Alternative => {
      const path = [key.slice(0, LIMITS.alternativeName)];
      const name = parsePart(context, alternativeNameSchema, key, path);
      if (item === null) return { name };
      if (isObject(item)) return parsePart(context, detailedSchema, { ...item, name: key }, path);
      return Array.isArray(item)
        ? { name, changes: parsePart(context, changesSchema, item, path) }
        : { name, weight: parsePart(context, weightSchema, item, path) };
    });
    return { form: 'map', items };
  },
);

/** The alternatives as the user wrote them, or as a list where edits have outgrown the map form. */
export function writeAlternatives({ form, items: given }: Alternatives): unknown {
  const items = given.map(({ off, ...item }): Alternative => (off ? { ...item, off } : item));
  const detailsOf = ({ name: _name, ...details }: Alternative): unknown[] =>
    Object.values(details).filter((each) => each !== undefined);
  const fitsMap = (item: Alternative): boolean =>
    detailsOf(item).length <= 1 && item.params === undefined && item.percent === undefined && !item.off;
  if (form === 'map' && items.every(fitsMap)) {
    return orderedObject(items.map(({ name, changes, weight }) => [name, changes ?? weight ?? null]));
  }
  return items.map((item) => (detailsOf(item).length === 0 ? item.name : item));
}

/** An alternative keeps whatever an edit does not mention, so that new weights do not erase its changes. */
export function mergeAlternatives(current: Alternatives, edit: Alternatives): Alternatives {
  const usesPercent = edit.items.some(({ percent }) => percent !== undefined);
  const usesWeight = edit.items.some(({ weight }) => weight !== undefined);
  const weights = weightsOf(current.items);
  const items = edit.items.map((item) => {
    const index = current.items.findIndex(({ name }) => name === item.name);
    const { weight, percent, ...kept } = current.items[index] ?? item;
    if (usesPercent) return { ...kept, ...item };
    return {
      ...kept,
      ...(usesWeight && percent !== undefined ? { weight: weights[index] } : { weight, percent }),
      ...item,
    };
  });
  return { form: current.form, items };
}
