import type { Goal } from '../experiments/definition/goals.ts';

const formats = new Map<string, Intl.NumberFormat>();

function format(value: number, options: Intl.NumberFormatOptions): string {
  const key = JSON.stringify(options);
  const formatter = formats.get(key) ?? new Intl.NumberFormat('en-US', options);
  formats.set(key, formatter);
  return formatter.format(value);
}

export function formatCount(count: number): string {
  return format(count, { maximumFractionDigits: 0 });
}

export function formatPercent(fraction: number, digits = 1): string {
  return format(fraction, { style: 'percent', minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** A planned lift or a margin, with no more digits than it has. */
export function formatPlanned(fraction: number): string {
  return format(fraction, { style: 'percent', maximumFractionDigits: 2 });
}

export function formatList(items: string[]): string {
  return new Intl.ListFormat('en-GB').format(items);
}

export function formatChange(fraction: number): string {
  return format(fraction, {
    style: 'percent',
    minimumFractionDigits: 1,
    maximumFractionDigits: 1,
    signDisplay: 'exceptZero',
  }).replace('-', '−');
}

/** A share that is never rounded up to all, or down to none. */
export function formatShare(fraction: number): string {
  if (fraction > 0 && fraction < 0.01) return '<1%';
  return fraction < 1 && fraction > 0.99 ? '>99%' : formatPercent(fraction, 0);
}

const MOST_DIGITS = 8;

/** Two decimals, or as many more as show each value to two significant digits, and tell those apart that differ. */
function digitsFor(values: number[]): number {
  const distinct = (digits: number): number => new Set(values.map((value) => value.toFixed(digits))).size;
  let digits = 2;
  const isTooSmall = (value: number): boolean => value !== 0 && Math.abs(value) < 10 ** (1 - digits);
  while (digits < MOST_DIGITS && (values.some(isTooSmall) || distinct(digits) < distinct(MOST_DIGITS))) digits++;
  return digits;
}

/** `peers` are the figures that it is shown beside. */
export function formatRate(rate: number, peers: number[] = []): string {
  return formatPercent(rate, digitsFor([rate, ...peers].map((each) => 100 * each)));
}

/** In the goal's format. No currency is known, so money has no symbol. */
export function formatValue(value: number, goal: Pick<Goal, 'format'>, peers: number[] = []): string {
  if (goal.format === 'percentage') return formatRate(value, peers);
  const maximumFractionDigits = digitsFor([value, ...peers]);
  return format(value, { minimumFractionDigits: goal.format === 'currency' ? 2 : 0, maximumFractionDigits });
}
