import { CONTROL } from '../assignment/decide.ts';
import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { eraseClaim } from '../ledger/claims.ts';
import type { Labels } from '../ledger/labels.ts';
import { erase, type Operation, read } from '../ledger/operations.ts';
import { type ClientRecord, isEntry } from '../ledger/record.ts';
import { dateOf } from '../support/calendar.ts';
import { ALL_EXPERIMENTS, claimKey } from './groups.ts';
import { siteKey } from './site.ts';
import { updateRecord } from './update-record.ts';
import { onFreshCopy } from './visit.ts';

export interface GoalReached {
  goal: string | null;
  date: string;
  events: number;
  value: number;
}

export interface ClientAssignment {
  experiment: string;
  alternative: string;
  reason: string;
  counted: boolean;
  date: string | null;
  goals: GoalReached[];
}

/** Applies an operation to the client's record in every experiment, in one batch. Resolves to the records found. */
async function inEveryExperiment(
  core: Core,
  clientId: string,
  operation: Operation,
): Promise<[Experiment, ClientRecord][]> {
  await core.catalog.refresh();
  const names = core.catalog
    .all()
    .map(({ name }) => name)
    .sort();
  const found = names.map((name) =>
    onFreshCopy(core, name, async (): Promise<[Experiment, ClientRecord][]> => {
      const experiment = core.catalog.cached(name);
      if (!experiment || experiment.state === 'archived') return [];
      const { before } = await updateRecord(experiment, clientId, operation);
      return before ? [[experiment, before]] : [];
    }),
  );
  return (await Promise.all(found)).flat();
}

function goalsOf(record: ClientRecord | undefined, labels: Labels): Promise<GoalReached[]> {
  const goals = isEntry(record) ? record.goals : [];
  return Promise.all(
    goals.map(async ({ goal, day, events, value }) => ({
      goal: (await labels.valueOf(goal)) || null,
      date: dateOf(day),
      events,
      value,
    })),
  );
}

async function describe([experiment, record]: [Experiment, ClientRecord]): Promise<ClientAssignment> {
  const { labels } = experiment.ledger;
  const entry = isEntry(record) ? record : undefined;
  return {
    experiment: experiment.name,
    alternative: experiment.nameOf(entry?.alternative ?? CONTROL),
    reason: entry ? await labels.valueOf(entry.reason) : 'traffic',
    counted: entry?.awaitingPixel === false,
    date: entry ? dateOf(entry.day) : null,
    goals: await goalsOf(entry, labels),
  };
}

export async function lookUpClient(
  core: Core,
  clientId: string,
): Promise<{ assignments: ClientAssignment[]; site_goals: GoalReached[] }> {
  const [records, site] = await Promise.all([
    inEveryExperiment(core, clientId, read),
    core.site.overall.update(siteKey(clientId), read),
  ]);
  return {
    assignments: await Promise.all(records.map(describe)),
    site_goals: await goalsOf(site.before, core.site.labels),
  };
}

/** Removes every record of the client, and what they stood for from the totals. Resolves to the experiments it was in. */
export async function eraseClient(core: Core, clientId: string): Promise<string[]> {
  const records = await inEveryExperiment(core, clientId, erase);
  const groups = new Set([ALL_EXPERIMENTS, ...core.catalog.all().flatMap(({ definition }) => definition.group ?? [])]);
  await Promise.all([
    ...(await core.site.all()).map((ledger) => ledger.update(siteKey(clientId), erase)),
    ...[...groups].map((group) => eraseClaim(core.store, claimKey(group, clientId))),
  ]);
  return records.map(([{ name }]) => name);
}
