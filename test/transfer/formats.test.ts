import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { mender } from '../../src/experiments/mender.ts';
import { Ledger } from '../../src/ledger/ledger.ts';
import { hasUnbucketedRecords } from '../../src/ledger/mending.ts';
import { FORMAT_VERSION } from '../../src/store/store.ts';
import { range } from '../../src/support/collections.ts';
import { StoreUnavailable } from '../../src/support/errors.ts';
import { importFile } from '../../src/transfer/import.ts';
import { tempDir } from '../support/net.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { startService, type TestService } from '../support/service.ts';
import { readSample } from './sample.ts';

// What each format stored, and what the API said of it then. These files never change: a new format adds a folder.

const OPENERS: Record<string, (folder: string) => Promise<TestService>> = {
  'a SQLite file': (folder) => {
    const data_dir = tempDir();
    copyFileSync(join(folder, 'sixpack.db'), join(data_dir, 'sixpack.db'));
    return startService({ data_dir });
  },
  'an export': async (folder) => {
    const service = await startService();
    await importFile(service.core, join(folder, 'export.jsonl'), false, () => undefined);
    return service;
  },
  ...(hasRedis && {
    'a Redis dump': async (folder) =>
      startService({ redis_url: (await startRedis([], { dump: join(folder, 'dump.rdb') })).url }),
  }),
};

const upgrade = ({ core }: TestService) => mender(core)();

describe.each(Object.entries(OPENERS))('%s', (_, open) => {
  test.each(range(FORMAT_VERSION).map((index) => index + 1))('of format %i opens whole', async (format) => {
    const folder = `test/fixtures/format-${format}`;
    const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'), (key, value) =>
      // A later release may have more to warn of.
      key === 'warnings' ? expect.arrayContaining(value) : value,
    );
    const service = await open(folder);
    for (const _ of ['before the upgrade', 'after it']) {
      expect(await readSample(service, Object.keys(expected))).toMatchObject(expected);
      expect(await service.differences()).toEqual([]);
      await upgrade(service);
    }
  });

  test('of format 1 can be capped, wherever its upgrade was interrupted', async () => {
    // Each attempt, the service's own among them, gets one record further.
    const { update } = Ledger.prototype;
    let allowed = 0;
    let written: Promise<unknown> | undefined;
    const spy = vi.spyOn(Ledger.prototype, 'update').mockImplementation(function (this: Ledger, ...args) {
      if (allowed-- <= 0) return Promise.reject(new StoreUnavailable('interrupted'));
      written = update.apply(this, args);
      return written as any;
    });
    onTestFinished(() => spy.mockRestore());
    const service = await open('test/fixtures/format-1');
    const { ledger } = service.core.catalog.cached('pixel') as any;
    let attempts = 0;
    for (; await hasUnbucketedRecords(ledger); attempts++) {
      allowed = 1;
      await upgrade(service).catch(() => written);
      expect(await service.differences()).toEqual([]);
    }
    spy.mockRestore();
    expect(attempts).toBeGreaterThan(5);

    await service.ok(service.patch('pixel', { goals: [{ name: 'buy', type: 'sum', cap: 20 }] }));
    const { alternatives } = await service.results('pixel', { goal: 'buy' });
    const total = (figure: (alternative: any) => number) => figure(alternatives[0]) + figure(alternatives[1]);
    // Every third of the sample's 40 clients bought for half a unit more than its number.
    const values = range(14).map((index) => 3 * index + 0.5);
    expect([total((each) => each.value.sum), total((each) => each.compared.mean * each.participants)]).toEqual([
      values.reduce((sum, value) => sum + value),
      expect.closeTo(
        values.reduce((sum, value) => sum + Math.min(20, value)),
        9,
      ),
    ]);
  });
});
