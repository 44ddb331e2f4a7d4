import { z } from 'zod';
import type { Experiment } from '../experiments/experiment.ts';
import { type Counter, MEASURES } from '../ledger/counters.ts';
import { chancesOfBest } from '../statistics/analysis.ts';
import type { Comparison } from '../statistics/compare.ts';
import { meanOf, pool } from '../statistics/sample.ts';
import { TABLES } from '../store/store.ts';
import { PERIODS, type Period } from '../support/calendar.ts';
import { groupBy } from '../support/collections.ts';
import { invalidField } from '../support/errors.ts';
import { type Figures, figuresOf, figuresSchema, type GoalCode, totalOf } from './figures.ts';
import { infer, POPULATIONS, type Population } from './inference.ts';
import { byPeriod, byRollup } from './slices.ts';
import { verdictSchema } from './verdict.ts';
import { resultWarnings } from './warnings.ts';

const namedFigures = z.object({ name: z.string(), ...figuresSchema.shape });

const comparisonSchema = z.object({
  baseline: z.number().describe("The control's mean, over the periods compared."),
  difference: z.number(),
  lift: z.number().nullable(),
  interval: z.tuple([z.number(), z.number()]).describe('Of the difference. Valid however often one looks.'),
  p_value: z.number().describe('Always valid, and Holm-corrected.'),
  fixed_horizon: z.object({ z: z.number(), p_value: z.number() }),
});

export const reportSchema = z.object({
  experiment: z.string(),
  goal: z.string().nullable(),
  goal_type: z.string(),
  goal_format: z.string(),
  goals: z.array(z.string()).describe('Every named goal of the experiment.'),
  population: z.enum(POPULATIONS),
  period: z.enum(PERIODS),
  by: z.string().nullable(),
  excluded_clients: z.number(),
  alternatives: z.array(
    namedFigures.extend({
      is_control: z.boolean(),
      compared: z
        .object({ participants: z.number(), conversions: z.number(), mean: z.number() })
        .describe('The population that the statistics are about.'),
      placed_by: z
        .record(z.string(), z.object({ participants: z.number(), conversions: z.number() }))
        .describe('By reason.'),
      probability_best: z.number().nullable(),
      comparison: comparisonSchema.nullable(),
    }),
  ),
  sample_ratio: z.object({ p_value: z.number(), mismatch: z.boolean() }).nullable(),
  verdict: verdictSchema,
  warnings: z.array(z.string()),
  series: z.array(z.object({ date: z.string(), alternatives: z.array(namedFigures) })),
  breakdown: z.array(z.object({ value: z.string(), label: z.string(), alternatives: z.array(namedFigures) })),
});

export type Report = z.infer<typeof reportSchema>;

export interface ReportQuery {
  /** Empty for the plain conversion; the primary goal if absent. */
  goal?: string | undefined;
  period?: Period | undefined;
  by?: string | undefined;
  population?: Population | undefined;
}

/** The totals, with every label that they use known. */
export async function readTotals({ ledger }: Experiment): Promise<Counter[]> {
  const totals = await ledger.counters(TABLES.totals);
  await ledger.labels.load();
  return totals;
}

export function refuseUnknownRollup(by: string | undefined, rollups: readonly string[]): void {
  if (by === undefined || rollups.includes(by)) return;
  throw invalidField(
    'by',
    rollups.length > 0
      ? `must be one of the rollups that are kept: ${rollups.join(', ')}`
      : 'the experiment keeps no rollups',
  );
}

function perAlternative(
  { alternatives }: Experiment,
  counters: Counter[],
  goal: GoalCode,
): (Figures & { name: string })[] {
  const groups = groupBy(counters, ({ alternative }) => alternative);
  return alternatives.map(({ name }, index) => ({ name, ...figuresOf(groups.get(index) ?? [], goal) }));
}

function placedBy({ ledger }: Experiment, counters: Counter[], goal: GoalCode): Record<string, Figures['randomized']> {
  const cohorts = [...groupBy(counters, ({ cohort }) => cohort)].map(([cohort, members]) => {
    const { participants, conversions } = figuresOf(members, goal);
    return [ledger.labels.label(cohort)?.value ?? 'unknown', { participants, conversions }] as const;
  });
  return Object.fromEntries(cohorts.filter(([, { participants }]) => participants > 0));
}

function onTheWire({ p, cautiousP: _, fixedHorizon, ...figures }: Comparison): z.infer<typeof comparisonSchema> {
  return { ...figures, p_value: p, fixed_horizon: { z: fixedHorizon.z, p_value: fixedHorizon.p } };
}

/** An experiment's results. It reads counters only, so it costs the same for any number of participants. */
export async function reportOn(experiment: Experiment, query: ReportQuery): Promise<Report> {
  const { ledger, goals, definition, alternatives } = experiment;
  const { goal: name = goals.primary, period = 'day', by, population = 'randomized' } = query;
  refuseUnknownRollup(by, definition.rollups);
  const totals = await readTotals(experiment);
  const goal = goals.knownCode(name);
  const [series, breakdown] = await Promise.all([
    byPeriod(ledger, period, goal),
    by ? byRollup(ledger, by, goal, totals) : [],
  ]);
  const inference = infer(experiment, totals, name, population);
  const { periods, metric, comparisons } = inference;
  const chances = chancesOfBest(periods, alternatives.length, metric);

  return {
    experiment: experiment.name,
    goal: name || null,
    goal_type: goals.goal(name).type,
    goal_format: goals.goal(name).format,
    goals: goals.names(),
    population,
    period,
    by: by ?? null,
    excluded_clients: totalOf(totals, MEASURES.excluded),
    alternatives: perAlternative(experiment, totals, goal).map((figures, index) => {
      const compared = pool(periods.flatMap((samples) => samples[index] ?? []));
      const comparison = comparisons[index];
      const own = totals.filter(({ alternative }) => alternative === index);
      return {
        ...figures,
        is_control: index === 0,
        compared: {
          participants: compared.participants,
          conversions: compared.conversions,
          mean: meanOf(compared, metric),
        },
        placed_by: placedBy(experiment, own, goal),
        probability_best: chances[index] ?? null,
        comparison: comparison ? onTheWire(comparison) : null,
      };
    }),
    sample_ratio: inference.sampleRatio,
    verdict: inference.verdict,
    warnings: resultWarnings(experiment, totals, name, inference),
    series: series.map(([date, counters]) => ({ date, alternatives: perAlternative(experiment, counters, goal) })),
    breakdown: breakdown.map(({ value, label, counters }) => ({
      value,
      label,
      alternatives: perAlternative(experiment, counters, goal),
    })),
  };
}
