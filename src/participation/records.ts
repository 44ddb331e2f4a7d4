import { z } from 'zod';
import { CONTROL } from '../assignment/decide.ts';
import type { Catalog } from '../experiments/catalog.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Labels } from '../ledger/labels.ts';
import { erase, type Operation, read } from '../ledger/operations.ts';
import { type ClientRecord, isEntry } from '../ledger/record.ts';
import { dateOf } from '../support/calendar.ts';
import type { Groups } from './groups.ts';
import type { SiteWide } from './site-wide.ts';

export const goalsReachedSchema = z.array(
  z.object({ goal: z.string().nullable(), date: z.string(), events: z.number(), value: z.number() }),
);
export const assignmentSchema = z.object({
  experiment: z.string(),
  alternative: z.string(),
  reason: z.string(),
  counted: z.boolean(),
  date: z.string().nullable(),
  goals: goalsReachedSchema,
});
type GoalsReached = z.infer<typeof goalsReachedSchema>;
type ClientAssignment = z.infer<typeof assignmentSchema>;

function goalsOf(record: ClientRecord | undefined, labels: Labels): Promise<GoalsReached> {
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

/** All that is stored about one client. */
export class ClientRecords {
  constructor(
    private readonly catalog: Catalog,
    private readonly siteWide: SiteWide,
    private readonly groups: Groups,
  ) {}

  async lookUp(clientId: string): Promise<{ assignments: ClientAssignment[]; site_goals: GoalsReached }> {
    const [records, site] = await Promise.all([this.#everywhere(clientId, read), this.siteWide.read(clientId)]);
    return {
      assignments: await Promise.all(records.map(describe)),
      site_goals: await goalsOf(site, this.siteWide.ledgers.labels),
    };
  }

  /** Removes its records, and what they stood for from the totals. Resolves to the experiments that it was in. */
  async erase(clientId: string): Promise<string[]> {
    const records = await this.#everywhere(clientId, erase);
    await Promise.all([this.siteWide.erase(clientId), this.groups.erase(clientId)]);
    return records.map(([{ name }]) => name);
  }

  /** Applies an operation to the client's record in every experiment, in one batch. Resolves to the records found. */
  async #everywhere(clientId: string, operation: Operation): Promise<[Experiment, ClientRecord][]> {
    await this.catalog.refresh();
    const names = this.catalog.all().map(({ name }) => name);
    const found = names.sort().map((name) =>
      this.catalog.using(name, async (experiment): Promise<[Experiment, ClientRecord][]> => {
        if (!experiment || experiment.state === 'archived') return [];
        const { before } = await experiment.update(clientId, operation);
        return before ? [[experiment, before]] : [];
      }),
    );
    return (await Promise.all(found)).flat();
  }
}
