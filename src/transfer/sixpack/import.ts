import type { Experiment } from '../../experiments/experiment.ts';
import type { Lifecycle } from '../../experiments/lifecycle.ts';
import type { StoredExperiment } from '../../experiments/stored.ts';
import type { Sweeper } from '../../experiments/sweeper.ts';
import { convert, exclude, inOrder, newEntry, type Operation, restore } from '../../ledger/operations.ts';
import { isEntry } from '../../ledger/record.ts';
import type { Calendar } from '../../support/calendar.ts';
import { Refusal } from '../../support/errors.ts';
import { describeExperiment, type OnProgress } from '../common.ts';
import { type Translation, translate } from './definition.ts';
import type { SixpackClient, SixpackExperiment, SixpackSource } from './source.ts';

interface Target {
  lifecycle: Lifecycle;
  sweeper: Sweeper;
  calendar: Calendar;
}

export interface Outcome {
  name: string;
  /** Absent where the experiment was not imported. */
  clients?: { found: number; changed: number };
  warnings: string[];
}

/** Makes, for each of Sixpack's clients, an operation that adds only what its record here lacks. */
async function merger(
  { calendar }: Target,
  experiment: Experiment,
  found: SixpackExperiment,
  { stored, hasRules }: Translation,
): Promise<(client: SixpackClient) => Operation> {
  const { labels } = experiment.ledger;
  const reason = await labels.intern('reason', hasRules ? 'imported' : 'random');
  const codes = new Map(
    await Promise.all(['', ...found.kpis].map(async (kpi) => [kpi, await labels.intern('goal', kpi.trim())] as const)),
  );
  const derived = await experiment.goals.derived();
  const firstDay = calendar.parse(stored.createdAt) ?? calendar.today();

  return ({ alternative: name, day = firstDay, conversions }) => {
    const alternative = experiment.indexOf(name);
    if (alternative === undefined) return exclude(stored.definition.traffic_fraction);
    const entry = newEntry({ alternative, period: 0, reason, day, labels: [], awaitingPixel: false }, derived);
    const missingGoals = [...conversions].map(([kpi, reached = day]): Operation => {
      const goal = codes.get(kpi) as number;
      const reach = convert({ goal, day: reached, value: 0, eventId: undefined, finish: false }, derived);
      return (record) =>
        isEntry(record) && record.alternative === alternative && !record.goals.some((each) => each.goal === goal)
          ? reach(record)
          : undefined;
    });
    return inOrder(restore(entry), ...missingGoals);
  };
}

/** Gives an experiment Sixpack's state and winner, unless an administrator has had a say here. */
async function adoptState({ lifecycle, sweeper }: Target, { stored }: Translation, isArchived: boolean): Promise<void> {
  const status = isArchived ? 'archived' : stored.status;
  const apply = (current: StoredExperiment): StoredExperiment =>
    current.revision > 1 || (current.status === status && current.winner === stored.winner)
      ? current
      : { ...current, status, winner: stored.winner };
  await lifecycle.move(stored.definition.name, { action: isArchived ? 'archived' : 'changed', apply });
  await sweeper.run();
}

async function importExperiment(
  target: Target,
  source: SixpackSource,
  found: SixpackExperiment,
  onProgress: OnProgress,
): Promise<Outcome> {
  const translation = translate(found);
  const { stored, warnings } = translation;
  const { name } = stored.definition;
  await target.lifecycle.create(stored);
  const experiment = await target.lifecycle.get(name);
  const clients = { found: 0, changed: 0 };
  const ending = experiment.stored.history.findLast(({ action }) => action === 'archived' || action === 'reset');
  if (ending) return { name, clients, warnings: [`it has been ${ending.action} here, and was left as it is`] };
  if (found.alternatives.some((each) => experiment.indexOf(each.name) === undefined)) {
    throw new Refusal(409, 'an experiment of this name is already here, with other alternatives');
  }

  const operationFor = await merger(target, experiment, found, translation);
  for await (const window of source.clients(found)) {
    const transitions = await Promise.all(
      // Without its id a client still counts, under one that no request is likely to bring.
      window.map((client) =>
        experiment.ledger.update(experiment.keyOf(client.id ?? `\0sixpack ${client.offset}`), operationFor(client)),
      ),
    );
    clients.found += window.length;
    clients.changed += transitions.filter(({ before, after }) => before !== after).length;
    onProgress(describeExperiment(name), clients.found);
  }
  await adoptState(target, translation, Boolean(found.fields.archived));
  return { name, clients, warnings };
}

/** Brings over a Sixpack installation. It only ever adds, so it can be stopped, repeated, and run again to catch up. */
export async function* importSixpack(
  target: Target,
  source: SixpackSource,
  names: string[],
  onProgress: OnProgress,
): AsyncIterable<Outcome> {
  for (const name of names) {
    try {
      yield await importExperiment(target, source, await source.experiment(name), onProgress);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      yield { name, warnings: [error.message] };
    }
  }
}
