import { z } from 'zod';
import type { Core } from '../../core/core.ts';
import { cleanName, isName, NAME_RULE } from '../../experiments/definition/names.ts';
import { count, countSchema } from '../../results/count.ts';
import { toCsv } from '../../results/csv.ts';
import { POPULATIONS } from '../../results/inference.ts';
import { mapExperiments } from '../../results/listing.ts';
import { reportOn, reportSchema } from '../../results/report.ts';
import { sixpackView, sixpackViewSchema } from '../../results/sixpack.ts';
import { type Plan, sampleSize } from '../../statistics/sample-size.ts';
import { PERIODS } from '../../support/calendar.ts';
import { invalidField } from '../../support/errors.ts';
import { numberIn, toNumber, word } from '../../support/schemas.ts';
import { fold } from '../../support/text.ts';
import { headersFor, json, ok, okSchema } from '../replies.ts';
import type { Route } from '../route.ts';
import { adminRoute, nameIn } from './route.ts';

const goal = z
  .string()
  .overwrite(cleanName)
  .refine((name) => name === '' || isName(name), { error: NAME_RULE })
  .optional();
const period = word(PERIODS).optional();
const by = z.string().overwrite(fold).optional().describe('A rollup to break the figures down by.');

export const reportQuery = {
  goal: goal.describe('The primary goal if absent; empty for the plain conversion.'),
  period,
  by,
  population: word(POPULATIONS, { randomised: 'randomized' }).optional().describe('Whom the statistics compare.'),
};

export const countQuery = {
  goal: goal.describe('If absent: page views, or within an experiment the plain conversion.'),
  experiment: z.string().overwrite(cleanName).optional(),
  alternative: z.string().optional(),
  site: z.string().optional(),
  period,
  by,
};

/** A fraction, or a percentage with its sign. */
function share(min: number, max: number, example: string): z.ZodType<number> {
  const fromPercent = (value: unknown): unknown => {
    const percent =
      typeof value === 'string' && value.trim().endsWith('%') ? toNumber(value.trim().slice(0, -1)) : undefined;
    return typeof percent === 'number' ? percent / 100 : value;
  };
  return z.preprocess(fromPercent, numberIn(min, max, `must be a fraction from ${min} to ${max}, such as ${example}`));
}

const planQuery = {
  baseline: share(0.000001, 0.999999, '0.05').describe("The control's conversion rate."),
  lift: share(-0.999999, 1000, '0.2').describe('The smallest relative change worth finding.'),
  alpha: share(0.000001, 0.5, '0.05').default(0.05),
  power: share(0.5, 0.999999, '0.8').default(0.8),
};

export const planSchema = z.object(planQuery);

export function sampleSizeFor(plan: Plan): number {
  if (Math.abs(plan.lift) < 1e-6) throw invalidField('lift', 'must not be zero');
  if (plan.baseline * (1 + plan.lift) >= 1) throw invalidField('lift', 'would take the rate to 100% or more');
  return sampleSize(plan);
}

function attachment(filename: string): string {
  return `attachment; filename="${filename.replaceAll(/[^\w .-]/g, '_')}"; filename*=UTF-8''${encodeURIComponent(filename)}`;
}

export function resultRoutes(core: Core): Route[] {
  const { lifecycle, catalog } = core;
  const sixpackQuery = { period, kpi: reportQuery.goal };
  return [
    adminRoute({
      name: 'results',
      method: 'GET',
      path: '/api/experiments/:name/results',
      summary: 'Counts, comparisons and the verdict',
      query: reportQuery,
      reply: okSchema(reportSchema.shape),
      handle: async (call, query) => ok(await reportOn(await lifecycle.get(nameIn(call)), query)),
    }),
    adminRoute({
      name: 'export_csv',
      method: 'GET',
      path: '/api/experiments/:name/export.csv',
      summary: 'The results, for a spreadsheet',
      query: reportQuery,
      reply: 'text/csv',
      async handle(call, query) {
        const report = await reportOn(await lifecycle.get(nameIn(call)), query);
        const filename = `${[report.experiment, report.goal, query.period, query.by].filter(Boolean).join('-')}.csv`;
        return {
          status: 200,
          headers: { ...headersFor('text/csv; charset=utf-8'), 'Content-Disposition': attachment(filename) },
          body: toCsv(report, query),
        };
      },
    }),
    adminRoute({
      name: 'count',
      method: 'GET',
      path: '/api/count',
      summary: 'Clients, events and value of a goal, site-wide or in one experiment',
      query: countQuery,
      reply: countSchema,
      handle: async (_, query) => json(await count(core, query)),
    }),
    adminRoute({
      name: 'sample_size',
      method: 'GET',
      path: '/api/sample-size',
      summary: 'How many participants a fixed-horizon test needs',
      query: planQuery,
      reply: z.object({ per_alternative: z.number() }),
      handle: (_, plan) => json({ per_alternative: sampleSizeFor(plan) }),
    }),
    adminRoute({
      name: 'sixpack_experiments',
      method: 'GET',
      path: '/experiments.json',
      summary: "Sixpack's read API: every experiment",
      query: sixpackQuery,
      reply: okSchema({ experiments: z.array(sixpackViewSchema) }),
      async handle(_, query) {
        await catalog.refresh();
        const experiments = catalog.all().sort((a, b) => a.name.localeCompare(b.name));
        return ok({
          experiments: await mapExperiments(experiments, (each) =>
            sixpackView(core, each, { period: query.period, goal: query.kpi }),
          ),
        });
      },
    }),
    adminRoute({
      name: 'sixpack_experiment',
      method: 'GET',
      path: '/experiments/:name.json',
      summary: "Sixpack's read API: one experiment",
      query: sixpackQuery,
      reply: sixpackViewSchema.extend({ status: z.literal('ok') }),
      handle: async (call, query) =>
        ok(await sixpackView(core, await lifecycle.get(nameIn(call)), { period: query.period, goal: query.kpi })),
    }),
  ];
}
