import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { PLAIN } from '../experiments/goal-book.ts';
import { convert as conversion } from '../ledger/operations.ts';
import { isEntry } from '../ledger/record.ts';
import { invalidField } from '../support/errors.ts';
import { LIMITS } from '../support/limits.ts';
import { compileRollup } from '../visitors/rollups.ts';
import { describeEvent, type GoalEvent, invalidGoal, recordEvent } from './convert.ts';
import { onSiteRecord, siteKey } from './site.ts';
import { knowing, onFreshCopy, rollupCodes, type Visit } from './visit.ts';

const BY_SITE = [compileRollup('site')];

const TOO_MANY_SITE_GOALS = `There are ${LIMITS.undeclaredSiteGoals} undeclared site-wide goals, which is the limit. Declare the goals in the settings`;

function takes(experiment: Experiment | undefined, goal: string): experiment is Experiment {
  return goal !== PLAIN && experiment?.state === 'running' && experiment.goals.accepts(goal);
}

/** The goal's site-wide code. Nothing, for a goal that only some experiment has room for. */
async function siteCode(
  { site, siteGoals, limitReached }: Core,
  goal: string,
  takers: Experiment[],
  own: Experiment[],
): Promise<number | undefined> {
  const isDeclaredElsewhere = !siteGoals.declares(goal) && takers.some(({ goals }) => goals.declares(goal));
  if (isDeclaredElsewhere) return site.labels.intern('goal', goal);
  const code = siteGoals.accepts(goal) ? await siteGoals.code(goal) : undefined;
  if (code !== undefined) return code;

  await Promise.all(own.map(({ ledger }) => ledger.labels.load()));
  if (takers.some(({ goals }) => goals.knownCode(goal) !== undefined)) return undefined;
  if (!siteGoals.accepts(goal))
    throw invalidGoal('goal', 'must be a goal that the settings or a running experiment declare');
  limitReached('site goals', TOO_MANY_SITE_GOALS);
  throw invalidField('goal', TOO_MANY_SITE_GOALS);
}

async function countSiteWide(core: Core, visit: Visit, event: GoalEvent, goal: number): Promise<void> {
  const { site, siteGoals } = core;
  const step = conversion(
    { goal, day: visit.day, value: event.value ?? 0, eventId: event.eventId, finish: false },
    await siteGoals.derived(),
  );
  const [operation, sites] = await Promise.all([
    onSiteRecord(core, visit, step),
    rollupCodes(site.labels, BY_SITE, visit.visitor),
  ]);
  const key = siteKey(visit.clientId);
  const [transition] = await Promise.all([
    site.overall.update(key, operation, visit.deadline),
    ...sites.map((code) => site.of(code).update(key, operation, visit.deadline)),
  ]);
  if (transition.before === transition.after || event.goal === PLAIN) return;
  core.metrics.conversion('site');
  core.emit('conversion', () => ({
    experiment: null,
    alternative: null,
    ...describeEvent(visit, event, goal, transition),
  }));
}

function countIn(core: Core, name: string, visit: Visit, event: GoalEvent): Promise<boolean> {
  return onFreshCopy(core, name, async () => {
    const experiment = core.catalog.cached(name);
    const outcome = takes(experiment, event.goal) && (await recordEvent(core, experiment, visit, event));
    return typeof outcome === 'object' && isEntry(outcome.after);
  });
}

/** Counts an event site-wide and in every running experiment that the client is in. Resolves to their names. */
export async function track(core: Core, visit: Visit, event: GoalEvent): Promise<string[]> {
  // The client may have entered an experiment that another instance created a moment ago.
  if (event.goal !== PLAIN) await core.catalog.refresh();
  const takers = core.catalog.all().filter((experiment) => takes(experiment, event.goal));
  const own = await knowing(core, visit.clientId, takers);
  const code = await siteCode(core, event.goal, takers, own);
  const [isIn] = await Promise.all([
    Promise.all(own.map(({ name }) => countIn(core, name, visit, event))),
    code !== undefined && countSiteWide(core, visit, event, code),
  ]);
  return own
    .filter((_, index) => isIn[index])
    .map(({ name }) => name)
    .sort();
}
