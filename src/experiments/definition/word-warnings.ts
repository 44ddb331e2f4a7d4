import { AGENT_WORDS } from '../../assignment/kinds.ts';
import { audiencesOf, type Condition, operatorsOf } from '../../assignment/matchers.ts';
import type { Operators } from '../../assignment/operators.ts';
import { parseDecimal } from '../../support/decimals.ts';
import { didYouMean, fold, quote } from '../../support/text.ts';
import type { Definition } from './definition.ts';
import { matchRulesOf } from './rules.ts';

const MOST_WARNINGS = 20;
const COMPARISONS: Record<string, string> = { '>': 'gt', '>=': 'gte', '≥': 'gte', '<': 'lt', '<=': 'lte', '≤': 'lte' };

/** What somebody who wrote this word probably meant. */
function operatorsMeantBy(word: string): Operators | undefined {
  const [, sign = '', rest = ''] =
    /^([<>!=]=?|[≥≤≠~^]|not )\s*(\S.*)$/is.exec(word.replace(/^([\d.]+)\+$/, '>=$1')) ?? [];
  const comparison = COMPARISONS[sign];
  if (comparison && parseDecimal(rest)) return { [comparison]: String(Number(rest)) === rest ? Number(rest) : rest };
  if (comparison || /[~^]/.test(sign)) return /^v?\d/.test(rest) ? { version: sign + rest } : undefined;
  if (sign) return sign.startsWith('=') ? { in: [rest] } : { not_in: [rest] };
  return word.includes('*') ? { like: [word] } : undefined;
}

function warningOf(kind: string, word: string): string | undefined {
  const meant = word.length <= 100 && operatorsMeantBy(word);
  if (meant)
    return `${quote(word)} is a word, and matches only that very text. For an operator, write "${kind}": ${JSON.stringify(meant)}.`;
  if (kind !== 'user-agent' || AGENT_WORDS.includes(fold(word))) return undefined;
  return `${quote(word)} is not a known browser, system or device, so it is looked for in the raw user agent${didYouMean(fold(word), AGENT_WORDS) || '.'}`;
}

/** Nearly any word is allowed in a condition, so a mistake can only be warned of. */
export function wordWarnings({ segmentation_rules, audience }: Definition): string[] {
  const conditions = [
    ...matchRulesOf(segmentation_rules).flatMap(([kind, ...entries]) =>
      entries.map((entry): [string, Condition] => [kind, entry]),
    ),
    ...audiencesOf(audience).flatMap((each) => Object.entries(each)),
  ];
  const warnings = new Set<string>();
  for (const [kind, condition] of conditions) {
    const { in: wanted = [], not_in: unwanted = [] } = operatorsOf(condition);
    for (const word of [...wanted, ...unwanted]) {
      const warning = warningOf(kind, word);
      if (warning && warnings.add(warning).size === MOST_WARNINGS) return [...warnings];
    }
  }
  return [...warnings];
}
