import { drawFor, recordKey } from '../assignment/draw.ts';
import type { GoalBook } from '../experiments/goal-book.ts';
import type { Transition } from '../ledger/ledger.ts';
import { erase, inOrder, newEntry, type Operation, read, restore } from '../ledger/operations.ts';
import { type Entry, isEntry } from '../ledger/record.ts';
import { SITE_ROLLUPS, type SiteLedgers } from '../ledger/site.ts';
import { RANDOM } from '../ledger/vocabulary.ts';
import { compileRollup } from '../visitors/rollups.ts';
import type { Visit } from './visit.ts';

const ROLLUPS = SITE_ROLLUPS.map(compileRollup);
const BY_SITE = [compileRollup('site')];

/** No experiment has an empty name, so this key is the client's own. */
const keyOf = (clientId: string): string => recordKey(drawFor('', clientId));

/** Each client's site-wide records: one overall, and one for each site that it has visited. */
export class SiteWide {
  constructor(
    readonly ledgers: SiteLedgers,
    readonly goals: GoalBook,
  ) {}

  async read(clientId: string): Promise<Entry | undefined> {
    const { before } = await this.ledgers.overall.update(keyOf(clientId), read);
    return isEntry(before) ? before : undefined;
  }

  /** Applies an operation to the client's record, which is first made if it has none. */
  async update(visit: Visit, operation: Operation, ledger = this.ledgers.overall): Promise<Transition> {
    const labels = await ledger.labels.rollupCodes(ROLLUPS, visit.visitor);
    const arrival = { alternative: 0, period: 0, reason: RANDOM, day: visit.day, labels, awaitingPixel: false };
    const entry = newEntry(arrival, await this.goals.derived());
    return ledger.update(keyOf(visit.clientId), inOrder(restore(entry), operation), visit.deadline);
  }

  /** Overall, and in the visitor's site. Resolves to what happened overall. */
  async updateWithSite(visit: Visit, operation: Operation): Promise<Transition> {
    const sites = await this.ledgers.labels.rollupCodes(BY_SITE, visit.visitor);
    const [overall] = await Promise.all([
      this.update(visit, operation),
      ...sites.map((code) => this.update(visit, operation, this.ledgers.of(code))),
    ]);
    return overall;
  }

  async erase(clientId: string): Promise<void> {
    await Promise.all((await this.ledgers.all()).map((ledger) => ledger.update(keyOf(clientId), erase)));
  }
}
