import { z } from 'zod';
import { meaningOf } from '../../assignment/kinds.ts';
import type { Condition } from '../../assignment/matchers.ts';
import { sum } from '../../support/collections.ts';
import { LIMITS } from '../../support/limits.ts';
import { atMost, inForms, parsePart, report } from '../../support/schemas.ts';
import { quote } from '../../support/text.ts';
import { weightSchema } from './alternatives.ts';
import { CONDITION_FORMS, conditionSchema, KINDS, kindSchema } from './conditions.ts';

export type MatchRule = [kind: string, ...entries: Condition[]];
export type RandomRule = [kind: 'random', ...weights: number[]];
export type Rule = MatchRule | RandomRule;

export function isRandom(rule: Rule): rule is RandomRule {
  return rule[0] === 'random';
}

export function matchRulesOf(rules: readonly Rule[]): MatchRule[] {
  return rules.filter((rule): rule is MatchRule => !isRandom(rule));
}

const ruleKindSchema = kindSchema([...KINDS, 'random']);

/** A word that stands in two of a rule's lists of words. */
function contestedWord([kind, ...entries]: MatchRule): string | undefined {
  const owners = new Map<string | undefined, number>();
  for (const [index, words] of entries.entries()) {
    for (const word of Array.isArray(words) ? words : []) {
      if ((owners.get(meaningOf(kind, word)) ?? index) !== index) return word;
      owners.set(meaningOf(kind, word), index);
    }
  }
  return undefined;
}

const ruleSchema = inForms(
  [z.tuple([z.string()], z.union([CONDITION_FORMS, weightSchema]))],
  (value, context): Rule => {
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
      ...entries.map((entry, index) => parsePart(context, conditionSchema(kind), entry ?? [], [index + 1])),
    ];
    const contested = context.issues.length > 0 ? undefined : contestedWord(rule);
    return contested === undefined
      ? rule
      : report(context, `${quote(contested)} stands in two entries; keep it in one`);
  },
);

export const rulesSchema: z.ZodType<Rule[]> = atMost(
  z.array(ruleSchema, { error: 'must be a list of rules' }),
  LIMITS.rules,
).check(({ value, issues }) => {
  const random = value.findIndex(isRandom);
  if (random >= 0 && random < value.length - 1)
    report({ issues }, 'a random rule always decides, so it must come last', [random]);
});
