import { z } from 'zod';
import type { Comparison } from '../statistics/compare.ts';
import { OUTCOMES, type Outcome } from '../statistics/decision.ts';
import { meanOf, pool } from '../statistics/sample.ts';
import { at } from '../support/collections.ts';
import type { Inference } from './inference.ts';

// Comparisons as the API gives them.

const interval = z.tuple([z.number(), z.number()]);

export const comparisonSchema = z
  .object({
    baseline: z.number().describe("The control's mean, over the periods compared."),
    difference: z.number(),
    lift: z.number().nullable(),
    interval: interval.describe('Of the difference. Valid however often one looks.'),
    lift_interval: interval.nullable().describe("Of the lift, by Fieller's method. Null while it is unbounded."),
    p_value: z.number().describe('Always valid, and Holm-corrected.'),
    outcome: z.enum(OUTCOMES),
    fixed_horizon: z.object({ z: z.number(), p_value: z.number() }),
  })
  .nullable();

export const standingSchema = z.object({
  is_control: z.boolean(),
  off: z.boolean(),
  compared: z
    .object({
      participants: z.number(),
      conversions: z.number(),
      mean: z.number(),
      cap: z.number().nullable().describe("The most that one client's total adds to the mean."),
    })
    .describe('The population that the statistics are about.'),
  comparison: comparisonSchema,
});

export function onTheWire(comparison: Comparison | undefined, outcome: Outcome): z.infer<typeof comparisonSchema> {
  if (!comparison) return null;
  const { baseline, difference, lift, interval, liftInterval, p, fixedHorizon } = comparison;
  const fixed_horizon = { z: fixedHorizon.z, p_value: fixedHorizon.p };
  return { baseline, difference, lift, interval, lift_interval: liftInterval, p_value: p, outcome, fixed_horizon };
}

/** How one alternative stands on one goal. */
export function standingOf(
  inference: Inference,
  index: number,
  off: readonly boolean[],
): z.infer<typeof standingSchema> {
  const { periods, metric, cap = null, comparisons, decision } = inference;
  const sample = pool(periods.map((samples) => at(samples, index)));
  return {
    is_control: index === 0,
    off: at(off, index),
    compared: { participants: sample.participants, conversions: sample.conversions, mean: meanOf(sample, metric), cap },
    comparison: onTheWire(comparisons[index], at(decision.outcomes, index)),
  };
}
