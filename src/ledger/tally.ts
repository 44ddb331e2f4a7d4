import { type Amounts, TABLES, type Table } from '../store/store.ts';
import { add, addSquare, asKept, cellName, counterName, MEASURES } from './counters.ts';
import { type ClientRecord, type Entry, isEntry, type Progress } from './record.ts';
import { REPEAT } from './vocabulary.ts';

const NO_CELL = cellName(TABLES.totals, { alternative: 0, cohort: 0, slice: 0 });

function cellOf(entry: Entry, table: Table, slice: number): string {
  return cellName(table, { alternative: entry.alternative, cohort: entry.repeat ? REPEAT : entry.reason, slice });
}

function addActivity(amounts: Amounts, cell: string, { goal, events, value }: Progress): void {
  add(amounts, counterName(cell, MEASURES.events, goal), events);
  add(amounts, counterName(cell, MEASURES.value, goal), value);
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
    addSquare(amounts, total, progress.goal, progress.value);
  }
  return amounts;
}

/** Events and value by calendar day. A record holds only its totals, so these are kept counters. */
export function dailyActivity(entry: Entry, activity: Progress[]): Amounts {
  const amounts: Amounts = {};
  for (const progress of activity) addActivity(amounts, cellOf(entry, TABLES.days, progress.day), progress);
  return asKept(amounts);
}
