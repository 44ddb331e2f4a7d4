import { z } from 'zod';
import type { Settings } from '../config/settings.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { type GoalBook, PLAIN } from '../experiments/goal-book.ts';
import type { Lifecycle } from '../experiments/lifecycle.ts';
import { refuseUnknownAlternative } from '../experiments/transitions.ts';
import type { Counter } from '../ledger/counters.ts';
import type { Ledger } from '../ledger/ledger.ts';
import { SITE_ROLLUPS, type SiteLedgers } from '../ledger/site.ts';
import { TABLES } from '../store/store.ts';
import type { Period } from '../support/calendar.ts';
import { invalidField } from '../support/errors.ts';
import { fold } from '../support/text.ts';
import { figuresOf, type GoalCode } from './figures.ts';
import { refuseUnknownRollup } from './report.ts';
import { readTotals } from './samples.ts';
import { byPeriod, byRollup, type RollupSlice } from './slices.ts';

const amountsSchema = z.object({
  clients: z.number().describe('Who reached the goal. In a series: for the first time.'),
  events: z.number(),
  value: z.number(),
});

export const countSchema = amountsSchema.extend({
  series: z.array(amountsSchema.extend({ date: z.string() })).optional(),
  breakdown: z
    .array(amountsSchema.extend({ key: z.string().describe("The rollup's value."), label: z.string() }))
    .optional(),
});

export type Count = z.infer<typeof countSchema>;

export interface CountQuery {
  goal?: string | undefined;
  experiment?: string | undefined;
  alternative?: string | undefined;
  site?: string | undefined;
  period?: Period | undefined;
  by?: string | undefined;
}

export interface CountSources {
  lifecycle: Lifecycle;
  site: SiteLedgers;
  siteGoals: GoalBook;
  settings: Pick<Settings, 'host_map'>;
}

/** Where a count's counters come from. */
interface Scope {
  ledger: Ledger | undefined;
  goal: GoalCode;
  totals: Counter[];
  includes?(counter: Counter): boolean;
  /** Stands in for the ledger's own rollups. */
  slices?: RollupSlice[];
}

function amountsOf(counters: Counter[], goal: GoalCode): Count {
  const { conversions, events, value } = figuresOf(counters, goal);
  return { clients: conversions, events, value: value.sum };
}

async function experimentScope(
  experiment: Experiment,
  { goal = PLAIN, alternative, site, period, by }: CountQuery,
): Promise<Scope> {
  const { ledger, definition } = experiment;
  refuseUnknownRollup(by, definition.rollups);
  refuseUnknownAlternative(definition, alternative);
  const index = experiment.indexOf(alternative);
  const totals = await readTotals(experiment);
  const scope = {
    ledger,
    totals,
    goal: experiment.goals.knownCode(goal),
    includes: (counter: Counter) => index === undefined || counter.alternative === index,
  };
  if (site === undefined) return scope;

  if (!definition.rollups.includes('site'))
    throw invalidField('site', 'add "site" to the experiment\'s rollups to count it by site');
  if (period || by) throw invalidField('site', 'within an experiment, cannot be combined with period or by');
  const slices = await byRollup(ledger, 'site', scope.goal, totals);
  return { ...scope, totals: slices.find(({ value }) => fold(value) === fold(site))?.counters ?? [] };
}

async function siteScope(
  { site: ledgers, siteGoals, settings }: CountSources,
  { goal = PLAIN, alternative, site, by }: CountQuery,
): Promise<Scope> {
  if (alternative !== undefined) throw invalidField('alternative', 'needs an experiment');
  refuseUnknownRollup(by, [...SITE_ROLLUPS, 'site']);
  const wanted = site && fold(settings.host_map.get(fold(site)) ?? site);
  const sites = [...(await ledgers.sites())].filter(([name]) => !wanted || fold(name) === wanted);
  const ledger = wanted ? sites[0]?.[1] : ledgers.overall;
  const scope = { ledger, goal: siteGoals.knownCode(goal), totals: (await ledger?.counters(TABLES.totals)) ?? [] };
  if (by !== 'site') return scope;
  const slices = await Promise.all(
    sites.map(async ([value, each]) => ({ value, label: value, counters: await each.counters(TABLES.totals) })),
  );
  return { ...scope, slices };
}

/** How many clients reached a goal, how often, and with what value: site-wide, or in one experiment. */
export async function count(sources: CountSources, query: CountQuery): Promise<Count> {
  const { experiment, period, by } = query;
  const scope = await (experiment === undefined
    ? siteScope(sources, query)
    : experimentScope(await sources.lifecycle.get(experiment), query));
  const { ledger, goal, totals, includes = () => true } = scope;
  const measure = (counters: Counter[]): Count => amountsOf(counters.filter(includes), goal);
  const isActive = ({ clients, events }: Count): boolean => clients !== 0 || events !== 0;

  const result: Count = measure(totals);
  if (period) {
    const periods = ledger ? await byPeriod(ledger, period, goal) : [];
    result.series = periods.map(([date, counters]) => ({ date, ...measure(counters) })).filter(isActive);
  }
  if (by) {
    const slices = scope.slices ?? (ledger ? await byRollup(ledger, by, goal, totals) : []);
    const rows = slices.map(({ value, label, counters }) => ({ key: value, label, ...measure(counters) }));
    result.breakdown = rows.filter(isActive).sort((a, b) => b.clients - a.clients);
  }
  return result;
}
