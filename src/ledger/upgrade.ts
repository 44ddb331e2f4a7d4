import { TABLES } from '../store/store.ts';
import { chunks } from '../support/collections.ts';
import { isKept, MEASURES, parseCounter } from './counters.ts';
import type { Ledger } from './ledger.ts';
import { putInBuckets } from './operations.ts';
import { decodeRecord } from './record.ts';

const RECORDS_AT_ONCE = 100;

/** Their squares are counted apart, so the counters alone say whether any such record is left. */
export async function hasUnbucketedRecords({ store, space }: Ledger): Promise<boolean> {
  return [...(await store.counters(space, TABLES.totals))].some(([name, amount]) => {
    const { measure, isBucketed } = parseCounter(name, amount);
    return amount !== 0 && measure === MEASURES.squares && !isBucketed && !isKept(name);
  });
}

/** Puts the values of format 1's records in buckets. Each is an update like any other, so this may stop anywhere. */
export async function upgradeRecords(ledger: Ledger): Promise<void> {
  for await (const batch of ledger.store.scan(ledger.space)) {
    const old = batch.filter(([, record]) => record.includes('=') && putInBuckets(decodeRecord(record)));
    for (const some of chunks(old, RECORDS_AT_ONCE))
      await Promise.all(some.map(([key]) => ledger.update(key, putInBuckets)));
  }
}
