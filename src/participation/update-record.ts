import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Transition } from '../ledger/ledger.ts';
import type { Operation } from '../ledger/operations.ts';
import { type ClientRecord, isEntry } from '../ledger/record.ts';
import { OutdatedCopy } from './visit.ts';

export function refuseIfOutdated(experiment: Experiment, record: ClientRecord | undefined): void {
  if (isEntry(record) && record.alternative >= experiment.alternatives.length) throw new OutdatedCopy();
}

/** Applies an operation to the client's record, unless that names an alternative which this copy does not know. */
export function updateRecord(
  experiment: Experiment,
  clientId: string,
  operation: Operation,
  deadline?: number,
): Promise<Transition> {
  const guarded: Operation = (record) => {
    refuseIfOutdated(experiment, record);
    return operation(record);
  };
  return experiment.ledger.update(recordKey(drawFor(experiment.name, clientId)), guarded, deadline);
}
