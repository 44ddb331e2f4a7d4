import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { confirmClient, confirmEntry, read } from '../ledger/operations.ts';
import { type ClientRecord, isEntry } from '../ledger/record.ts';
import { announceEntry } from './announce.ts';
import { onSiteRecord, siteKey } from './site.ts';
import { updateRecord } from './update-record.ts';
import { onFreshCopy, type Visit } from './visit.ts';

// The pixel marks the site-wide record and then reads the entries. Entering writes the entry and then reads the mark.
// However the two interleave, at least one sees the other.

function needsPixel({ definition, state }: Experiment): boolean {
  return definition.require_pixel && (state === 'running' || state === 'paused');
}

async function countEntry(
  core: Core,
  experiment: Experiment,
  { clientId, deadline }: Visit,
): Promise<ClientRecord | undefined> {
  const transition = await updateRecord(experiment, clientId, confirmEntry, deadline);
  if (transition.before !== transition.after) await experiment.ledger.labels.load();
  announceEntry(core, experiment, clientId, transition);
  return transition.after;
}

/** For an entry that awaits the pixel: counts it if the client has already fetched that. Resolves to whether it counts. */
export async function countIfConfirmed(core: Core, experiment: Experiment, visit: Visit): Promise<boolean> {
  if (!visit.confirms) {
    const { before } = await core.site.overall.update(siteKey(visit.clientId), read);
    if (!isEntry(before) || !before.confirmed) return false;
  }
  return isEntry(await countEntry(core, experiment, visit));
}

/** Marks the client as a real browser, and counts every entry that was waiting for that. */
export async function confirm(core: Core, visit: Visit): Promise<void> {
  await core.site.overall.update(
    siteKey(visit.clientId),
    await onSiteRecord(core, visit, confirmClient),
    visit.deadline,
  );
  const waiting = core.catalog.all().filter(needsPixel);
  await Promise.all(
    waiting.map(({ name }) =>
      onFreshCopy(core, name, async () => {
        const experiment = core.catalog.cached(name);
        if (experiment && needsPixel(experiment)) await countEntry(core, experiment, visit);
      }),
    ),
  );
}

/** The browser script's calls confirm the client too, but cost nothing extra unless some experiment cares. */
export function confirmIfNeeded(core: Core, visit: Visit): Promise<void> | undefined {
  const applies = visit.confirms && !visit.readOnly && !visit.visitor.unwanted && core.settings.enabled;
  return applies && core.catalog.all().some(needsPixel) ? confirm(core, visit) : undefined;
}
