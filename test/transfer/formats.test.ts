import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { hasUnbucketedRecords } from '../../src/ledger/upgrade.ts';
import { FORMAT_VERSION } from '../../src/store/store.ts';
import { range } from '../../src/support/collections.ts';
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

// The service's own upgrade is held back, so that each test says when it runs.
vi.mock('../../src/experiments/upgrader.ts', () => ({ upgrader: () => async () => undefined }));
const { upgrader } = await vi.importActual<any>('../../src/experiments/upgrader.ts');
const upgrade = ({ core }: TestService) => upgrader(core.catalog, core.log)();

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
    const service = await open('test/fixtures/format-1');
    const { ledger } = service.core.catalog.cached('pixel') as any;
    const isOld = () => hasUnbucketedRecords(ledger);
    expect(await isOld()).toBe(true);

    // Each attempt gets one record further.
    const update = ledger.update.bind(ledger);
    const writes: Promise<unknown>[] = [];
    let attempts = 0;
    for (; await isOld(); attempts++) {
      vi.spyOn(ledger, 'update')
        .mockRejectedValue(new Error('interrupted'))
        .mockImplementationOnce((...args) => (writes[attempts] = update(...args)));
      await upgrade(service).catch(() => writes[attempts]);
      expect(await service.differences()).toEqual([]);
    }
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
