import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importFile } from '../../src/transfer/import.ts';
import { tempDir } from '../support/net.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { startService, type TestService } from '../support/service.ts';
import { readSample } from './sample.ts';

// What format 1 stored, and what the API said of it then. These files never change: a new format adds a folder.
const FOLDER = 'test/fixtures/format-1';
const expected = JSON.parse(readFileSync(join(FOLDER, 'expected.json'), 'utf8'));

async function expectWhole(service: TestService) {
  expect(await readSample(service)).toMatchObject(expected);
  expect(await service.differences()).toEqual([]);
}

test('a SQLite file of format 1 opens whole', async () => {
  const data_dir = tempDir();
  copyFileSync(join(FOLDER, 'sixpack.db'), join(data_dir, 'sixpack.db'));
  await expectWhole(await startService({ data_dir }));
});

test.skipIf(!hasRedis)('a Redis dump of format 1 opens whole', async () => {
  await expectWhole(await startService({ redis_url: (await startRedis([], { dump: join(FOLDER, 'dump.rdb') })).url }));
});

test('an export of format 1 opens whole', async () => {
  const service = await startService();
  await importFile(service.core, join(FOLDER, 'export.jsonl'), false, () => undefined);
  await expectWhole(service);
});
