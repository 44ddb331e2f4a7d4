import { z } from 'zod';
import { AGENT_WORDS, meaningOf } from '../../assignment/matchers.ts';
import { sum } from '../../support/collections.ts';
import { isObject } from '../../support/json.ts';
import { LIMITS } from '../../support/limits.ts';
import { atMost, inForms, listOf, parsePart, report, trimmedText } from '../../support/schemas.ts';
import { didYouMean, fold, nearest, quote } from '../../support/text.ts';
import { PLACE_NAMES } from '../../visitors/places.ts';
import { weightSchema } from './alternatives.ts';
import { isFactName } from './names.ts';

export type MatchRule = [kind: string, ...entries: string[][]];
export type RandomRule = [kind: 'random', ...weights: number[]];
export type Rule = MatchRule | RandomRule;
export type Audience = Record<string, string[]>;

const KINDS = ['user-agent', 'location', 'site'];
const MOST_WORDS = 1000;
const MOST_WARNINGS = 20;

export function isRandom(rule: Rule): rule is RandomRule {
  return rule[0] === 'random';
}

export function matchRulesOf(rules: readonly Rule[]): MatchRule[] {
  return rules.filter((rule): rule is MatchRule => !isRandom(rule));
}

function foldKind(kind: string): string {
  return fold(kind).replace(/^user[ _]?agent$/, 'user-agent');
}

function kindSchema(kinds: string[]): z.ZodType<string> {
  const choices = `${kinds.join(', ')} or attr.NAME`;
  return z
    .string({ error: `must start with its kind: ${choices}` })
    .overwrite(foldKind)
    .refine((kind) => kinds.includes(kind) || (kind.startsWith('attr.') && isFactName(kind.slice('attr.'.length))), {
      error: ({ input }) => `${quote(String(input))} is not a known kind; use ${choices}`,
    });
}

const ruleKindSchema = kindSchema([...KINDS, 'random']);
const audienceKindSchema = kindSchema(KINDS);
const wordsSchema = listOf(trimmedText, MOST_WORDS);
const placesSchema = wordsSchema.check(({ value, issues }) => {
  const unknown = value.find((word) => meaningOf('location', word) === undefined);
  if (unknown === undefined) return;
  report(
    { issues },
    `${quote(unknown)} is not a known place; the nearest is ${quote(nearest(fold(unknown), PLACE_NAMES))}`,
  );
});

function entrySchema(kind: string): z.ZodType<string[]> {
  return kind === 'location' ? placesSchema : wordsSchema;
}

/** A word that stands in two of a rule's entries. */
function contestedWord([kind, ...entries]: MatchRule): string | undefined {
  const owners = new Map<string | undefined, number>();
  for (const [index, words] of entries.entries()) {
    for (const word of words) {
      if ((owners.get(meaningOf(kind, word)) ?? index) !== index) return word;
      owners.set(meaningOf(kind, word), index);
    }
  }
  return undefined;
}

const ruleSchema = inForms([z.tuple([z.string()], z.union([wordsSchema, weightSchema]))], (value, context): Rule => {
  if (!Array.isArray(value)) return report(context, 'must be a list: the kind, then one entry for each alternative');
  if (value.length > LIMITS.alternatives + 1) return report(context, `the limit is ${LIMITS.alternatives} entries`);
  const [written, ...entries] = value as unknown[];
  const kind = parsePart(context, ruleKindSchema, written, [0]);
  if (context.issues.length > 0) return z.NEVER;

  if (kind === 'random') {
    const weights = entries.map((entry, index) => parsePart(context, weightSchema, entry, [index + 1]));
    return context.issues.length > 0 || sum(weights) > 0
      ? [kind, ...weights]
      : report(context, 'at least one weight must be above 0');
  }
  const rule: MatchRule = [
    kind,
    ...entries.map((entry, index) => parsePart(context, entrySchema(kind), entry ?? [], [index + 1])),
  ];
  const contested = context.issues.length > 0 ? undefined : contestedWord(rule);
  return contested === undefined ? rule : report(context, `${quote(contested)} stands in two entries; keep it in one`);
});

export const rulesSchema: z.ZodType<Rule[]> = atMost(
  z.array(ruleSchema, { error: 'must be a list of rules' }),
  LIMITS.rules,
).check(({ value, issues }) => {
  const random = value.findIndex(isRandom);
  if (random >= 0 && random < value.length - 1)
    report({ issues }, 'a random rule always decides, so it must come last', [random]);
});

export const audienceSchema: z.ZodType<Audience> = inForms(
  [z.record(z.string(), wordsSchema)],
  (value, context): Audience => {
    if (!isObject(value)) return report(context, 'must be an object, such as {"location": ["europe"]}');
    if (Object.keys(value).length > LIMITS.rules) return report(context, `the limit is ${LIMITS.rules} keys`);
    const conditions = Object.entries(value).map(([key, entry]) => {
      const words = parsePart(context, entrySchema(foldKind(key)), entry, [key]);
      if (words.length === 0) report(context, 'needs at least one word, or nobody could enter', [key]);
      return [parsePart(context, audienceKindSchema, key, [key]), words];
    });
    return context.issues.length > 0 ? z.NEVER : Object.fromEntries(conditions);
  },
);

/** Any word is allowed in a user-agent rule, so a typing mistake can only be warned of. */
export function unknownAgentWarnings(rules: readonly Rule[], audience: Audience): string[] {
  const inRules = matchRulesOf(rules).flatMap(([kind, ...entries]) => (kind === 'user-agent' ? entries.flat() : []));
  const unknown = [...new Set([...inRules, ...(audience['user-agent'] ?? [])])].filter(
    (word) => !AGENT_WORDS.includes(fold(word)),
  );
  const named = unknown.slice(0, MOST_WARNINGS);
  return named.map(
    (word) =>
      `${quote(word)} is not a known browser, system or device, so it is looked for in the raw user agent${didYouMean(fold(word), AGENT_WORDS) || '.'}`,
  );
}
