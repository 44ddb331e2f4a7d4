import { join } from 'node:path';
import { expect } from 'vitest';
import { flagsOf, runSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';
import { fillSample, readSample } from './sample.ts';

/** Moves the sample from SQLite to this store and back, with the built command. */
export async function expectRoundTrip(store: Record<string, unknown>) {
  const stores = [{ data_dir: tempDir() }, store, { data_dir: tempDir() }];
  const original = await startService(stores[0]);
  await fillSample(original);
  const expected = await readSample(original);

  for (const [from, to] of [stores.slice(0, 2), stores.slice(1)]) {
    const file = join(tempDir(), 'backup.jsonl');
    expect(await runSixpack(['export', file, ...flagsOf(from)])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('6 experiments'),
      stderr: expect.stringMatching(/\d records?…/),
    });
    expect(await runSixpack(['import', file, ...flagsOf(to)])).toMatchObject({ code: 0 });
    const copy = await startService(to);
    expect(await readSample(copy)).toEqual(expected);
    expect(await copy.differences()).toEqual([]);
    // Even the event ids have come along.
    await copy.track('client-3', { goal: 'buy', event_id: 'order', url: 'https://a.test/' });
    expect(await copy.count({ goal: 'buy' })).toEqual(await original.count({ goal: 'buy' }));
  }
}
