import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Core } from '../core/core.ts';
import { inOrder, newEntry, type Operation, restore } from '../ledger/operations.ts';
import { SITE_ROLLUPS } from '../ledger/site.ts';
import { RANDOM } from '../ledger/vocabulary.ts';
import { compileRollup } from '../visitors/rollups.ts';
import { rollupCodes, type Visit } from './visit.ts';

const ROLLUPS = SITE_ROLLUPS.map(compileRollup);

/** No experiment has an empty name, so this key is the client's own. */
export function siteKey(clientId: string): string {
  return recordKey(drawFor('', clientId));
}

/** `operation`, on a site-wide record that is first made if the client has none. */
export async function onSiteRecord(
  { site, siteGoals }: Core,
  { visitor, day }: Visit,
  operation: Operation,
): Promise<Operation> {
  const labels = await rollupCodes(site.labels, ROLLUPS, visitor);
  const entry = newEntry(
    { alternative: 0, period: 0, reason: RANDOM, day, labels, awaitingPixel: false },
    await siteGoals.derived(),
  );
  return inOrder(restore(entry), operation);
}
