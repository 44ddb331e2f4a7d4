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

/** An interval of a difference, as changes on the control's figure. A rate cannot fall by more than all of it. */
export function asLifts(interval: readonly number[], baseline: number, valued: boolean): number[] {
  return interval.map((end) => Math.max(end / (Math.abs(baseline) || 1), valued ? Number.NEGATIVE_INFINITY : -1));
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

/** In the goal's format. No currency is known, so money has two decimals and no symbol. */
export function formatValue(value: number, goal: Pick<Goal, 'format'>): string {
  if (goal.format === 'percentage') return formatPercent(value, 2);
  return format(value, { minimumFractionDigits: goal.format === 'currency' ? 2 : 0, maximumFractionDigits: 2 });
}
