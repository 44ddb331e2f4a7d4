import type { Amounts, Table } from '../store/store.ts';

export const MEASURES = {
  participants: 'p',
  conversions: 'c',
  events: 'e',
  value: 'v',
  /** The sum of each participant's squared total value, for variances. */
  squares: 'q',
  excluded: 'x',
  awaitingPixel: 'w',
} as const;
export type Measure = (typeof MEASURES)[keyof typeof MEASURES];

/** Ends the name of a counter that no live record stands for. */
const KEPT = '~';

/** The participants that a counter is about. */
export interface Cell {
  alternative: number;
  /** The code of their reason, or of `REPEAT`. */
  cohort: number;
  /** By table: the weight period, the day, or a rollup value's code. */
  slice: number;
}

export interface Counter extends Cell {
  goal: number;
  measure: Measure;
  amount: number;
}

export function cellName(table: Table, { alternative, cohort, slice }: Cell): string {
  return `${table}${alternative}.${cohort}.${slice}`;
}

export function counterName(cell: string, measure: Measure, goal = 0): string {
  return `${cell}.${goal}.${measure}`;
}

export function parseCounter(name: string, amount: number): Counter {
  const [alternative, cohort, slice, goal, measure = ''] = name.slice(1).split('.');
  return {
    alternative: Number(alternative),
    cohort: Number(cohort),
    slice: Number(slice),
    goal: Number(goal),
    measure: measure.charAt(0) as Measure,
    amount,
  };
}

export function isKept(name: string): boolean {
  return name.endsWith(KEPT);
}

/** The same amounts, as counters that outlive the record they came from. */
export function asKept(amounts: Amounts): Amounts {
  const kept: Amounts = {};
  for (const [name, amount] of Object.entries(amounts)) add(kept, isKept(name) ? name : name + KEPT, amount);
  return kept;
}

export function add(amounts: Amounts, name: string, amount: number): void {
  if (amount === 0) return;
  const total = (amounts[name] ?? 0) + amount;
  if (total === 0) delete amounts[name];
  else amounts[name] = total;
}

export function addAll(amounts: Amounts, more: Amounts, factor = 1): Amounts {
  for (const name in more) add(amounts, name, factor * (more[name] as number));
  return amounts;
}
