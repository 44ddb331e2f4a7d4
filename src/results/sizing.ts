import { z } from 'zod';
import { plannedSize, sampleSize } from '../statistics/sample-size.ts';
import { invalidField } from '../support/errors.ts';
import { LIMITS } from '../support/limits.ts';
import { integerIn, numberIn, share } from '../support/schemas.ts';

const RATES = { min: 0.000001, max: 0.999999 };
const RATE_RULE = `must be a fraction from ${RATES.min} to ${RATES.max}, such as 0.05`;

export const sizingQuery = {
  baseline: share(RATES.min, LIMITS.value, '0.05', RATE_RULE).describe(
    "The control's conversion rate; with deviation, its value per participant.",
  ),
  lift: share(-0.999999, 1000, '0.2').describe('The smallest relative change worth finding.'),
  alternatives: integerIn(2, LIMITS.alternatives).default(2).describe('How many, the control among them. For planned.'),
  deviation: numberIn(1e-9, LIMITS.value)
    .optional()
    .describe("For a goal with values: the standard deviation of a participant's total."),
  alpha: share(0.000001, 0.5, '0.05').default(0.05).describe('For per_alternative.'),
  power: share(0.5, 0.999999, '0.8').default(0.8).describe('For per_alternative.'),
};

export const sizeSchema = z.object({
  per_alternative: z.number().describe('For a fixed-horizon test of one comparison, which is read once.'),
  planned: z
    .object({ typical: z.number().describe('If the lift is as planned.'), at_most: z.number() })
    .describe('For each alternative, with this lift as smallest_lift.'),
});

export function sizeFor(query: z.output<z.ZodObject<typeof sizingQuery>>): z.infer<typeof sizeSchema> {
  const { baseline, lift, deviation, alternatives } = query;
  if (deviation === undefined && baseline > RATES.max) throw invalidField('baseline', RATE_RULE);
  if (Math.abs(lift) < 1e-6) throw invalidField('lift', 'must not be zero');
  if (deviation === undefined && baseline * (1 + lift) >= 1)
    throw invalidField('lift', 'would take the rate to 100% or more');
  return { per_alternative: sampleSize(query), planned: plannedSize(query, alternatives) };
}
