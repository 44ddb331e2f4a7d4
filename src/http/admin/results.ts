import { Hono } from 'hono';
import { z } from 'zod';
import type { Catalog } from '../../experiments/catalog.ts';
import { cleanName, isName, NAME_RULE } from '../../experiments/definition/names.ts';
import { type CountSources, count, countSchema } from '../../results/count.ts';
import { toCsv } from '../../results/csv.ts';
import { POPULATIONS } from '../../results/inference.ts';
import { mapExperiments } from '../../results/listing.ts';
import { reportOn, reportSchema } from '../../results/report.ts';
import { scoreboardOf, scoreboardSchema } from '../../results/scoreboard.ts';
import { sixpackView, sixpackViewSchema } from '../../results/sixpack.ts';
import { sizeFor, sizeSchema, sizingQuery } from '../../results/sizing.ts';
import type { Summarize } from '../../results/summary.ts';
import { PERIODS } from '../../support/calendar.ts';
import { word } from '../../support/schemas.ts';
import { encodeStrictly, fold } from '../../support/text.ts';
import { ok, okSchema } from '../replies.ts';
import { nameIn } from '../request.ts';
import { reader } from '../route.ts';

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

function attachment(filename: string): string {
  return `attachment; filename="${filename.replaceAll(/[^\w .-]/g, '_')}"; filename*=UTF-8''${encodeStrictly(filename.replaceAll(/[\\/:*?"<>|]/g, '_'))}`;
}

export function resultRoutes(parts: CountSources & { catalog: Catalog; summarize: Summarize }): Hono {
  const { lifecycle, catalog, summarize } = parts;
  const sixpackQuery = { period, kpi: reportQuery.goal };
  const app = new Hono();
  app.get(
    '/api/experiments/:name/results',
    reader({
      name: 'results',
      summary: 'Counts, comparisons and the verdict',
      query: reportQuery,
      reply: okSchema(reportSchema.shape),
    }),
    async (c) => ok(c, await reportOn(await lifecycle.get(nameIn(c)), c.req.valid('query'))),
  );
  app.get(
    '/api/experiments/:name/scoreboard',
    reader({
      name: 'scoreboard',
      summary: 'Every goal against every alternative',
      query: { population: reportQuery.population },
      reply: okSchema(scoreboardSchema.shape),
    }),
    async (c) => ok(c, await scoreboardOf(await lifecycle.get(nameIn(c)), c.req.valid('query').population)),
  );
  app.get(
    '/api/experiments/:name/export.csv',
    reader({ name: 'export_csv', summary: 'The results, for a spreadsheet', query: reportQuery, reply: 'text/csv' }),
    async (c) => {
      const query = c.req.valid('query');
      const report = await reportOn(await lifecycle.get(nameIn(c)), query);
      const filename = `${[report.experiment, report.goal, query.period, query.by].filter(Boolean).join('-')}.csv`;
      c.header('Content-Disposition', attachment(filename));
      return c.body(toCsv(report, query), 200, { 'Content-Type': 'text/csv; charset=utf-8' });
    },
  );
  app.get(
    '/api/count',
    reader({
      name: 'count',
      summary: 'Clients, events and value of a goal, site-wide or in one experiment',
      query: countQuery,
      reply: countSchema,
    }),
    async (c) => c.json(await count(parts, c.req.valid('query'))),
  );
  app.get(
    '/api/sample-size',
    reader({
      name: 'sample_size',
      summary: 'How many participants a test needs',
      query: sizingQuery,
      reply: sizeSchema,
    }),
    (c) => c.json(sizeFor(c.req.valid('query'))),
  );
  app.get(
    '/experiments.json',
    reader({
      name: 'sixpack_experiments',
      summary: "Sixpack's read API: every experiment",
      query: sixpackQuery,
      reply: okSchema({ experiments: z.array(sixpackViewSchema) }),
    }),
    async (c) => {
      await catalog.refresh();
      const all = catalog.all().sort((a, b) => a.name.localeCompare(b.name));
      return ok(c, {
        experiments: await mapExperiments(all, (each) => sixpackView(summarize, each, c.req.valid('query'))),
      });
    },
  );
  app.get(
    '/experiments/:name{[^/]+\\.json}',
    reader({
      name: 'sixpack_experiment',
      summary: "Sixpack's read API: one experiment",
      query: sixpackQuery,
      reply: sixpackViewSchema.extend({ status: z.literal('ok') }),
    }),
    async (c) => {
      const experiment = await lifecycle.get(cleanName(nameIn(c).slice(0, -'.json'.length)));
      return ok(c, await sixpackView(summarize, experiment, c.req.valid('query')));
    },
  );
  return app;
}
