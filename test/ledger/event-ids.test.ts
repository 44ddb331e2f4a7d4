import { expect, test } from 'vitest';
import { eventOf } from '../../src/ledger/event-ids.ts';
import { convert } from '../../src/ledger/operations.ts';
import { decodeRecord, encodeRecord } from '../../src/ledger/record.ts';
import { range } from '../../src/support/collections.ts';

const HEAD = 'ABABnqUKY9I';

function after(record: string, goal: number, eventId: string) {
  const step = convert({ goal, day: 20_807, value: 0, eventId, finish: false }, [])(decodeRecord(record));
  return step?.next ? encodeRecord(step.next) : record;
}

test('an id that format 1 remembered is still a repeat, beside new ones', () => {
  const record = after(`${HEAD}#${eventOf(768, 'order').slice(-8)}`, 0, 'view');
  expect(after(record, 768, 'order')).toBe(record);
  expect(after(record, 769, 'order')).not.toBe(record);
});

test('a record holds 256 ids at most, and a rare goal keeps its own', () => {
  let record = after(HEAD, 768, 'order');
  for (const index of range(600)) record = after(record, 769 + (index % 20), String(index));
  expect(decodeRecord(record)).toMatchObject({ events: { length: 256 } });
  expect([after(record, 768, 'order'), after(record, 788, '599')]).toEqual([record, record]);
});
