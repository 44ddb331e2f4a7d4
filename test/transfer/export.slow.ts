import { test } from 'vitest';
import { describeOnStores } from '../support/stores.ts';
import { expectRoundTrip } from './round-trip.ts';

describeOnStores(
  'export and import',
  (newStore) => {
    test('move everything there from SQLite, and back', async () => expectRoundTrip(await newStore()));
  },
  ['cluster'],
);
