import { bucketOf, edgeOf } from '../statistics/buckets.ts';
import { type Amounts, TABLES, type Table } from '../store/store.ts';
import { add, addSquare, asKept, cellName, counterName, IN_BUCKETS, MEASURES, type Measure } from './counters.ts';
import { type ClientRecord, decodeRecord, type Entry, isEntry, type Progress } from './record.ts';
import { isLink, type Slot } from './slot.ts';
import { REPEAT } from './vocabulary.ts';

const NO_CELL = cellName(TABLES.totals, { alternative: 0, cohort: 0, slice: 0 });

function cellOf(entry: Entry, table: Table, slice: number): string {
  return cellName(table, { alternative: entry.alternative, cohort: entry.repeat ? REPEAT : entry.reason, slice });
}

function addActivity(amounts: Amounts, cell: string, { goal, events, value }: Progress): void {
  add(amounts, counterName(cell, MEASURES.events, goal), events);
  add(amounts, counterName(cell, MEASURES.value, goal), value);
}

/** In units of the bucket's edge, so that taking a huge total out again leaves no more dust than any other. */
function addToBucket(amounts: Amounts, entry: Entry, { goal, value }: Progress): void {
  const cell = cellOf(entry, TABLES.buckets, entry.period);
  const bucket = bucketOf(value);
  const scaled = value / edgeOf(bucket);
  const addTo = (measure: Measure, amount: number): void =>
    add(amounts, counterName(cell, measure, goal) + bucket, amount);
  addTo(MEASURES.bucketClients, 1);
  addTo(MEASURES.bucketSum, scaled);
  addTo(MEASURES.bucketSquares, scaled ** 2);
  addTo(MEASURES.bucketCovariate, entry.covariate);
  addTo(MEASURES.bucketProducts, entry.covariate * scaled);
}

/** The counters that a record stands for. It reads the record alone, because definitions change. */
export function tally(record: ClientRecord | undefined): Amounts {
  if (!record) return {};
  if (!isEntry(record)) return { [counterName(NO_CELL, MEASURES.excluded)]: 1 };
  if (record.awaitingPixel) return { [counterName(NO_CELL, MEASURES.awaitingPixel)]: 1 };

  const amounts: Amounts = {};
  const total = cellOf(record, TABLES.totals, record.period);
  const cells = [total, ...record.labels.map((label) => cellOf(record, TABLES.rollups, label))];
  for (const cell of [...cells, cellOf(record, TABLES.days, record.day)]) {
    add(amounts, counterName(cell, MEASURES.participants), 1);
  }
  for (const progress of record.goals) {
    for (const cell of [...cells, cellOf(record, TABLES.days, progress.day)]) {
      add(amounts, counterName(cell, MEASURES.conversions, progress.goal), 1);
    }
    for (const cell of cells) addActivity(amounts, cell, progress);
    const { goal, value } = progress;
    add(amounts, counterName(total, MEASURES.convertedCovariate, goal), record.covariate);
    if (value === 0) continue;
    addSquare(amounts, counterName(total, MEASURES.squares, goal), value, record.bucketed ? IN_BUCKETS : '');
    if (record.bucketed) addToBucket(amounts, record, progress);
  }
  if (record.crossed) add(amounts, counterName(total, MEASURES.crossed), 1);
  if (record.covariate !== 0) {
    add(amounts, counterName(total, MEASURES.covariate), record.covariate);
    addSquare(amounts, counterName(total, MEASURES.covariateSquares), record.covariate);
  }
  return amounts;
}

/** The same, for whatever a key holds. A link's cargo is counted once it has arrived. */
export function tallySlot(slot: Slot): Amounts {
  if (isLink(slot)) return { [counterName(NO_CELL, slot.cargo ? MEASURES.unfinishedLinks : MEASURES.links)]: 1 };
  return tally(slot.body === undefined ? undefined : decodeRecord(slot.body));
}

/** Events and value by calendar day. A record holds only its totals, so these are kept counters. */
export function dailyActivity(entry: Entry, activity: Progress[]): Amounts {
  const amounts: Amounts = {};
  for (const progress of activity) addActivity(amounts, cellOf(entry, TABLES.days, progress.day), progress);
  return asKept(amounts);
}

/** An event that was not counted, because of its day. */
export function refusedEvent(entry: Entry, goal: number, measure: Measure): Amounts {
  return asKept({ [counterName(cellOf(entry, TABLES.totals, entry.period), measure, goal)]: 1 });
}
