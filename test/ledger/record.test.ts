import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRecord, encodeRecord } from '../../src/ledger/record.ts';
import { tally } from '../../src/ledger/tally.ts';
import { FIXED } from '../../src/ledger/vocabulary.ts';

const whole = fc.oneof(fc.nat(40), fc.maxSafeNat());
const value = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
const entry = fc.record({
  ...{
    alternative: fc.nat(63),
    covariate: value,
    bucketed: fc.boolean(),
    crossed: fc.boolean(),
    period: whole,
    reason: whole,
    day: whole,
    labels: fc.array(whole),
  },
  ...{ awaitingPixel: fc.boolean(), finished: fc.boolean(), repeat: fc.boolean(), confirmed: fc.boolean() },
  goals: fc.array(fc.record({ goal: whole, day: whole, events: whole, value })),
  events: fc.array(fc.stringMatching(/^([0-2]:|770:)?[\w-]{8}$/)),
});

test('every record reads back as it was written', () => {
  const record = fc.oneof(entry, fc.record({ excludedAt: fc.double({ min: 0, max: 1, noNaN: true }) }));
  fc.assert(
    fc.property(record, (each) => void expect(decodeRecord(encodeRecord(each))).toEqual(each)),
    { seed: 1, numRuns: 500 },
  );
});

test('format 1 keeps its meaning', () => {
  const record: any = decodeRecord('ABABnqUKY9I;AoqUC=19.9#abcdefgh');
  expect(record.labels.map((code: number) => FIXED.label(code))).toEqual([
    { kind: 'browser', value: 'safari' },
    { kind: 'device', value: 'mobile' },
    { kind: 'country', value: 'IN' },
  ]);
  expect(tally(record)).toMatchObject({
    't1.1.0.0.p': 1,
    't1.1.0.0.c': 1,
    't1.1.0.0.e': 2,
    't1.1.0.0.v': 19.9,
    'd1.1.20807.0.p': 1,
    'd1.1.20808.0.c': 1,
    'r1.1.10.0.p': 1,
  });
});
