import { type Counter, MEASURES } from '../ledger/counters.ts';
import type { Ledger } from '../ledger/ledger.ts';
import { TABLES } from '../store/store.ts';
import { type Period, periodOf } from '../support/calendar.ts';
import { groupBy } from '../support/collections.ts';
import { countryName } from '../visitors/places.ts';
import { type GoalCode, totalOf } from './figures.ts';

const UNKNOWN = 'unknown';

function concerns(goal: GoalCode): (counter: Counter) => boolean {
  return (counter) => counter.amount !== 0 && (counter.measure === MEASURES.participants || counter.goal === goal);
}

/** The counters of each period in which anything happened, oldest first. */
export async function byPeriod(ledger: Ledger, period: Period, goal: GoalCode): Promise<[date: string, Counter[]][]> {
  const days = groupBy((await ledger.counters(TABLES.days)).filter(concerns(goal)), ({ slice }) => slice);
  const periods = groupBy(
    [...days].sort(([a], [b]) => a - b),
    ([day]) => periodOf(day, period),
  );
  return [...periods].map(([date, members]) => [date, members.flatMap(([, counters]) => counters)]);
}

export interface RollupSlice {
  value: string;
  /** The value, for people: a country's name in place of its code. */
  label: string;
  counters: Counter[];
}

/** The counters of each value of a rollup, largest first. Participants without one are what is left of the totals. */
export async function byRollup(
  ledger: Ledger,
  rollup: string,
  goal: GoalCode,
  totals: Counter[],
): Promise<RollupSlice[]> {
  const all = await ledger.counters(TABLES.rollups);
  await ledger.labels.load();
  const known = all.filter(concerns(goal)).filter(({ slice }) => ledger.labels.label(slice)?.kind === rollup);
  const values = groupBy(known, ({ slice }) => ledger.labels.label(slice)?.value ?? UNKNOWN);
  const size = (counters: Counter[]): number => totalOf(counters, MEASURES.participants);

  const rest = [...totals, ...known.map((counter) => ({ ...counter, amount: -counter.amount }))];
  if (size(rest) > 0) values.set(UNKNOWN, [...(values.get(UNKNOWN) ?? []), ...rest]);
  return [...values]
    .map(([value, counters]) => ({
      value,
      label: rollup === 'country' ? countryName(value) : value,
      counters,
      size: size(counters),
    }))
    .filter((slice) => slice.size > 0)
    .sort((a, b) => b.size - a.size || a.value.localeCompare(b.value));
}
