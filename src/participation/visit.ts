import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Labels } from '../ledger/labels.ts';
import { SpaceClosed } from '../store/store.ts';
import type { Day } from '../support/calendar.ts';
import { StoreUnavailable } from '../support/errors.ts';
import type { Rollup } from '../visitors/rollups.ts';
import type { Visitor } from '../visitors/visitor.ts';

/** What every request about one client comes down to. */
export interface Visit {
  clientId: string;
  visitor: Visitor;
  day: Day;
  /** Work out the answer, and write nothing. */
  readOnly: boolean;
  /** The request comes from a real browser, as a fetch of the pixel would. */
  confirms: boolean;
  /** When the caller stops waiting for the store, in milliseconds since 1970. */
  deadline: number;
}

/** A record names an alternative that this process's copy of the experiment does not have yet. */
export class OutdatedCopy extends Error {}

const MOST_RELOADS = 3;

/** Runs `work` again, on a fresh copy of the experiment, if another instance has reset or extended it. */
export async function onFreshCopy<T>({ catalog }: Core, name: string, work: () => Promise<T>): Promise<T> {
  for (let reloads = 0; ; reloads++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof SpaceClosed || error instanceof OutdatedCopy)) throw error;
      if (reloads === MOST_RELOADS) throw new StoreUnavailable(`experiment "${name}" keeps changing`);
      await catalog.reload(name);
    }
  }
}

/** Those of the experiments that have a record of the client. There is no index, so each is asked, in one batch. */
export async function knowing({ store }: Core, clientId: string, experiments: Experiment[]): Promise<Experiment[]> {
  const places = experiments.map((experiment) => ({
    experiment,
    space: experiment.stored.space,
    key: recordKey(drawFor(experiment.name, clientId)),
  }));
  return places.length === 0 ? [] : (await store.withRecords(places)).map(({ experiment }) => experiment);
}

/** The codes of the visitor's rollup values. Only a value that is new to this process costs a call to the store. */
export function rollupCodes(labels: Labels, rollups: Rollup[], visitor: Visitor): number[] | Promise<number[]> {
  const codes: (number | Promise<number>)[] = [];
  for (const rollup of rollups) {
    const value = rollup.valueOf(visitor);
    if (value !== undefined)
      codes.push(labels.knownRollupCode(rollup.name, value) ?? labels.rollupCode(rollup.name, value));
  }
  return codes.every((code) => typeof code === 'number') ? codes : Promise.all(codes);
}
