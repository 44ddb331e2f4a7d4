import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ledger } from '../ledger/ledger.ts';
import { finishLinks, hasUnbucketedRecords, upgradeRecords } from '../ledger/mending.ts';
import type { SiteLedgers } from '../ledger/site.ts';
import { SpaceClosed } from '../store/store.ts';
import type { Log } from '../support/log.ts';
import type { Catalog } from './catalog.ts';
import type { Experiment } from './experiment.ts';
import type { GoalBook } from './goal-book.ts';

interface Parts {
  catalog: Catalog;
  site: SiteLedgers;
  siteGoals: GoalBook;
  log: Log;
}

async function mending(ledger: Ledger, work: () => Promise<void>): Promise<void> {
  ledger.mayNeedMending = false;
  await work().catch((error: unknown) => {
    if (error instanceof SpaceClosed) return;
    ledger.mayNeedMending = true;
    throw error;
  });
  // SQLite answers without ever leaving this turn of the event loop.
  await nextTurn();
}

/** Where a cap depends on it, keep looking: an instance of the first release may have been left running. */
function isWorthChecking({ state, ledger, definition }: Experiment): boolean {
  return state !== 'archived' && (ledger.mayNeedMending || definition.goals.some(({ cap }) => cap !== undefined));
}

/** Gives the function that brings records up to format 2, and finishes interrupted links, while the service takes traffic. */
export function mender({ catalog, site, siteGoals, log }: Parts): () => Promise<void> {
  return async () => {
    for (const { name, ledger, goals } of catalog.all().filter(isWorthChecking)) {
      await mending(ledger, async () => {
        await finishLinks(ledger, goals);
        if (!(await hasUnbucketedRecords(ledger))) return;
        log.info(`Upgrading the records of experiment "${name}" to format 2`);
        await upgradeRecords(ledger);
      });
    }
    for (const ledger of site.known().filter(({ mayNeedMending }) => mayNeedMending))
      await mending(ledger, () => finishLinks(ledger, siteGoals));
  };
}
