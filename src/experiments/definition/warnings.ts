import { didYouMean, quote } from '../../support/text.ts';
import { looksLikeBareCss } from './alternatives.ts';
import type { Definition } from './definition.ts';
import { isRandom, matchRulesOf, unknownAgentWarnings } from './rules.ts';

/** What is allowed, but may not be what the user meant. */
export function warningsFor({
  segmentation_rules: rules,
  audience = {},
  alternatives,
  algorithm,
  goals,
  primary_goal,
}: Definition): string[] {
  const warnings = unknownAgentWarnings(rules, audience);
  if (matchRulesOf(rules).length > 0) {
    warnings.push(
      'Visitors placed by a rule are counted, but will not be compared: they differ in more than their alternative. To test within a segment, use audience.',
    );
  }
  const [bare] =
    alternatives.items
      .flatMap(({ changes = [] }) => changes)
      .find(([selector, property]) => property !== 'redirect' && looksLikeBareCss(selector)) ?? [];
  if (bare)
    warnings.push(
      `The selector ${quote(bare)} is read as XPath, and will match nothing. If it is CSS, write ${quote(`css:${bare}`)}.`,
    );
  const named = goals.flatMap(({ name, include, exclude }) => [name, ...include, ...exclude]);
  if (primary_goal && goals.length > 0 && !named.includes(primary_goal))
    warnings.push(
      `The primary goal ${quote(primary_goal)} is not among the goals${didYouMean(primary_goal, named) || '.'}`,
    );
  const hasWeights = alternatives.items.some(({ weight = 1, percent }) => weight !== 1 || percent !== undefined);
  if (algorithm !== 'weighted' && (hasWeights || rules.some(isRandom))) {
    warnings.push(`The weights have no effect, because the ${algorithm} algorithm sets the shares itself.`);
  } else if (hasWeights && rules.some(isRandom)) {
    warnings.push(
      "The alternatives' weights have no effect, because the random rule in segmentation_rules has its own.",
    );
  }
  return warnings;
}
