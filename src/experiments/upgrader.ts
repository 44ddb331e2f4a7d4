import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ledger } from '../ledger/ledger.ts';
import { hasUnbucketedRecords, upgradeRecords } from '../ledger/upgrade.ts';
import { SpaceClosed } from '../store/store.ts';
import type { Log } from '../support/log.ts';
import type { Catalog } from './catalog.ts';
import type { Experiment } from './experiment.ts';

/** Gives the function that brings every experiment's records up to format 2, while the service takes traffic. */
export function upgrader(catalog: Catalog, log: Log): () => Promise<void> {
  const checked = new WeakSet<Ledger>();
  // Where a cap depends on it, keep looking: an instance of the first release may have been left running.
  const isWorthChecking = ({ state, ledger, definition }: Experiment): boolean =>
    state !== 'archived' && (!checked.has(ledger) || definition.goals.some(({ cap }) => cap !== undefined));

  return async () => {
    for (const { name, ledger } of catalog.all().filter(isWorthChecking)) {
      if (await hasUnbucketedRecords(ledger)) {
        log.info(`Upgrading the records of experiment "${name}" to format 2`);
        await upgradeRecords(ledger).catch((error: unknown) => {
          if (!(error instanceof SpaceClosed)) throw error;
        });
      }
      checked.add(ledger);
      // SQLite answers without ever leaving this turn of the event loop.
      await nextTurn();
    }
  };
}
