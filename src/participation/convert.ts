import { CONTROL } from '../assignment/decide.ts';
import type { Core } from '../core/core.ts';
import { isName } from '../experiments/definition/names.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Transition } from '../ledger/ledger.ts';
import { convert as conversion, read } from '../ledger/operations.ts';
import { isEntry } from '../ledger/record.ts';
import { dateOf } from '../support/calendar.ts';
import { invalidField, type Refusal, sixpackRefusal } from '../support/errors.ts';
import type { JsonObject } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { quote } from '../support/text.ts';
import { isCounted } from './announce.ts';
import { noSuchExperiment } from './auto-create.ts';
import { confirmIfNeeded } from './pixel.ts';
import { updateRecord } from './update-record.ts';
import { onFreshCopy, type Visit } from './visit.ts';

/** Something that a client did. */
export interface GoalEvent {
  /** Empty for the plain conversion, or site-wide for a page view. */
  goal: string;
  value: number | undefined;
  eventId: string | undefined;
  /** Overrides the experiment's `resettable`. */
  reset?: boolean | undefined;
}

export const INVALID_GOAL = 'invalid kpi name';

export function invalidGoal(path: string, explanation: string): Refusal {
  return sixpackRefusal(INVALID_GOAL, path, explanation);
}

function tooManyGoals(experiment: string): string {
  return `Experiment "${experiment}" has ${LIMITS.undeclaredGoals} undeclared goals, which is the limit. Declare its goals`;
}

/** The data of a `conversion` event, apart from the experiment and the alternative. */
export function describeEvent(
  { clientId, day }: Visit,
  event: GoalEvent,
  code: number,
  { before }: Transition,
): JsonObject {
  const first = !isEntry(before) || !before.goals.some(({ goal }) => goal === code);
  return {
    client_id: clientId,
    goal: event.goal || null,
    value: event.value ?? null,
    event_id: event.eventId ?? null,
    first,
    date: dateOf(day),
  };
}

/** Adds an event to a running experiment, if the client is in it. `full` means that the goal is new and does not fit. */
export async function recordEvent(
  core: Core,
  experiment: Experiment,
  visit: Visit,
  event: GoalEvent,
): Promise<Transition | 'full'> {
  const { goals, definition, name } = experiment;
  let goal = goals.knownCode(event.goal);
  if (goal === undefined || visit.readOnly) {
    // Only a participant may use up one of the experiment's goal names.
    const unchanged = await updateRecord(experiment, visit.clientId, read);
    if (!isEntry(unchanged.before) || visit.readOnly) return unchanged;
    goal = await goals.code(event.goal);
  }
  if (goal === undefined) {
    core.limitReached('goals', tooManyGoals(name));
    return 'full';
  }

  const operation = conversion(
    {
      goal,
      day: visit.day,
      value: event.value ?? 0,
      eventId: event.eventId,
      finish: event.reset ?? definition.resettable,
    },
    goals.knownDerived ?? (await goals.derived()),
  );
  const transition = await updateRecord(experiment, visit.clientId, operation, visit.deadline);
  const { before, after } = transition;
  if (before !== after && isCounted(after)) {
    core.metrics.conversion('experiment');
    core.emit('conversion', () => ({
      experiment: name,
      alternative: experiment.nameOf(after.alternative),
      ...describeEvent(visit, event, goal, transition),
    }));
  }
  return transition;
}

export interface Converted {
  /** Nothing, where the service is disabled and the experiment unknown. */
  alternative: string | null;
  recorded: boolean;
}

async function convertIn(core: Core, name: string, visit: Visit, event: GoalEvent): Promise<Converted> {
  const { catalog, settings } = core;
  if (!settings.enabled) return { alternative: catalog.cached(name)?.nameOf(CONTROL) ?? null, recorded: false };
  const experiment = catalog.cached(name) ?? (isName(name) ? await catalog.reload(name) : undefined);
  if (!experiment) throw noSuchExperiment();
  const { winner, state, goals } = experiment;
  if (winner !== undefined) return { alternative: experiment.nameOf(winner), recorded: false };
  if (state === 'archived')
    throw sixpackRefusal(
      'this experiment is archived and can no longer be updated',
      'experiment',
      'reset it to run it again',
    );
  if (state === 'paused')
    throw sixpackRefusal('this experiment is paused and can not receive updates.', 'experiment', 'resume it first');
  if (!goals.accepts(event.goal)) {
    throw invalidGoal(
      'kpi',
      `must be one of the goals that the experiment takes: ${goals
        .names()
        .filter((each) => goals.accepts(each))
        .map(quote)
        .join(', ')}`,
    );
  }

  const outcome = await recordEvent(core, experiment, visit, event);
  if (outcome === 'full') throw invalidField('kpi', tooManyGoals(name));
  if (!isEntry(outcome.after))
    throw sixpackRefusal(
      'this client was not participating',
      'client_id',
      'only a client whom /participate has counted can convert',
    );
  return { alternative: experiment.nameOf(outcome.after.alternative), recorded: outcome.before !== outcome.after };
}

/** Resolves only once the conversion is stored. */
export async function convert(core: Core, name: string, visit: Visit, event: GoalEvent): Promise<Converted> {
  await confirmIfNeeded(core, visit);
  return onFreshCopy(core, name, () => convertIn(core, name, visit, event));
}
