import { drawFor, recordKey } from '../assignment/draw.ts';
import type { GoalBook } from '../experiments/goal-book.ts';
import type { Transition } from '../ledger/ledger.ts';
import type { Joining } from '../ledger/links.ts';
import { inOrder, newEntry, type Operation, read, restore } from '../ledger/operations.ts';
import { type Entry, isEntry } from '../ledger/record.ts';
import { SITE_ROLLUPS, type SiteLedgers } from '../ledger/site.ts';
import { keyOfMember } from '../ledger/slot.ts';
import { RANDOM } from '../ledger/vocabulary.ts';
import { compileRollup } from '../visitors/rollups.ts';
import type { Visit } from './visit.ts';

const ROLLUPS = SITE_ROLLUPS.map(compileRollup);
const BY_SITE = [compileRollup('site')];

/** No experiment has an empty name, so this key is the client's own. */
export const siteKeyOf = (clientId: string): string => recordKey(drawFor('', clientId));

/** Each client's site-wide records: one overall, and one for each site that it has visited. */
export class SiteWide {
  constructor(
    readonly ledgers: SiteLedgers,
    readonly goals: GoalBook,
  ) {}

  async read(clientId: string): Promise<Entry | undefined> {
    const { before } = await this.ledgers.overall.update(siteKeyOf(clientId), read, undefined, this.goals);
    return isEntry(before) ? before : undefined;
  }

  /** Applies an operation to the client's record, which is first made if it has none. */
  async update(visit: Visit, operation: Operation, ledger = this.ledgers.overall): Promise<Transition> {
    const labels = await ledger.labels.rollupCodes(ROLLUPS, visit.visitor);
    const arrival = { alternative: 0, period: 0, reason: RANDOM, day: visit.day, labels, awaitingPixel: false };
    const entry = newEntry(arrival, await this.goals.derived());
    return ledger.update(siteKeyOf(visit.clientId), inOrder(restore(entry), operation), visit.deadline, this.goals);
  }

  /** Overall, and in the visitor's site, where it first links `anonymousId`. Resolves to what happened overall. */
  async updateWithSite(visit: Visit, operation: Operation, anonymousId?: string): Promise<Transition> {
    const sites = await this.ledgers.labels.rollupCodes(BY_SITE, visit.visitor);
    const [overall] = await Promise.all([
      this.update(visit, operation),
      ...sites.map(async (code) => {
        const ledger = this.ledgers.of(code);
        if (anonymousId !== undefined) await this.link(visit.clientId, anonymousId, ledger);
        return this.update(visit, operation, ledger);
      }),
    ]);
    return overall;
  }

  link(clientId: string, anonymousId: string, ledger = this.ledgers.overall): Promise<Joining> {
    return ledger.join(siteKeyOf(clientId), siteKeyOf(anonymousId), this.goals);
  }

  /** The site-wide keys of all of the person's ids. */
  async keysOf(clientId: string): Promise<string[]> {
    const { key, slot } = await this.ledgers.overall.links(this.goals).homeOf(siteKeyOf(clientId));
    return [...new Set([siteKeyOf(clientId), key, ...slot.members.map(keyOfMember)])];
  }

  async erase(clientId: string): Promise<void> {
    await Promise.all((await this.ledgers.all()).map((ledger) => ledger.links(this.goals).erase(siteKeyOf(clientId))));
  }
}
