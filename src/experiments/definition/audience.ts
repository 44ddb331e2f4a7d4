import { z } from 'zod';
import type { Audience } from '../../assignment/matchers.ts';
import { firstRepeat } from '../../support/collections.ts';
import { isObject } from '../../support/json.ts';
import { LIMITS } from '../../support/limits.ts';
import { atMost, inForms, parsePart, report } from '../../support/schemas.ts';
import { quote } from '../../support/text.ts';
import { CONDITION_FORMS, conditionSchema, foldKind, KINDS, kindSchema } from './conditions.ts';

const keySchema = kindSchema(KINDS);

const oneAudience = z.unknown().transform((value, context): Audience => {
  if (!isObject(value)) return report(context, 'must be an object, such as {"location": ["europe"]}');
  if (Object.keys(value).length > LIMITS.rules) return report(context, `the limit is ${LIMITS.rules} keys`);
  const repeated = firstRepeat(Object.keys(value).map(foldKind));
  if (repeated !== undefined) return report(context, `${quote(repeated)} is given twice; put its operators together`);
  const conditions = Object.entries(value).map(([key, entry]) => {
    const condition = parsePart(context, conditionSchema(foldKind(key)), entry, [key]);
    if (Array.isArray(condition) && condition.length === 0)
      report(context, 'needs at least one word, or nobody could enter', [key]);
    return [parsePart(context, keySchema, key, [key]), condition];
  });
  return context.issues.length > 0 ? z.NEVER : Object.fromEntries(conditions);
});

const severalAudiences = atMost(z.array(oneAudience), LIMITS.audiences).refine(({ length }) => length > 0, {
  error: 'needs at least one audience, or nobody could enter; leave it out for everyone',
});

const form = z.record(z.string(), CONDITION_FORMS);

export const audienceSchema: z.ZodType<Audience | Audience[]> = inForms(
  [form, z.array(form).max(LIMITS.audiences)],
  (value, context) =>
    parsePart<Audience | Audience[]>(context, Array.isArray(value) ? severalAudiences : oneAudience, value),
);
