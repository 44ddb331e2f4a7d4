/** A number of any length: 0.DIGITS × 10^exponent, with no zeros at either end of the digits. */
export interface Decimal {
  sign: number;
  digits: string;
  exponent: number;
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,9}))?$/i;

export function parseDecimal(text: string): Decimal | undefined {
  const [matched, minus, whole = '', fraction = '', power = '0'] = DECIMAL.exec(text.trim()) ?? [];
  if (matched === undefined) return undefined;
  const all = whole + fraction;
  const start = all.search(/[1-9]/);
  if (start < 0) return { sign: 0, digits: '', exponent: 0 };
  // A pattern for the zeros at the end would take quadratic time.
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return {
    sign: minus === '-' ? -1 : 1,
    digits: all.slice(start, end),
    exponent: whole.length - start + Number(power),
  };
}

/** Below 0 if `a` is the smaller, and above 0 if it is the larger. */
export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.sign !== b.sign) return a.sign - b.sign;
  return a.sign * (a.exponent - b.exponent || Number(a.digits > b.digits) - Number(a.digits < b.digits));
}
