import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';

test('refuses a newer format', async () => {
  const data_dir = tempDir();
  new Database(join(data_dir, 'sixpack.db')).exec('PRAGMA user_version = 3');
  await expect(startService({ data_dir })).rejects.toThrow(/holds data in format 3.*upgrade/);
});

test('names the setting when the folder cannot be written, or holds something else', async () => {
  const directory = tempDir();
  writeFileSync(join(directory, 'sixpack.db'), 'This is not a database, though it has the name of one.'.repeat(20));
  await expect(startService({ data_dir: join(directory, 'sixpack.db', 'below-a-file') })).rejects.toThrow(
    /cannot open .*Set data_dir/,
  );
  await expect(startService({ data_dir: directory })).rejects.toThrow(/not a database/);
});

test('falls back while another process holds the write lock, and recovers', async () => {
  const data_dir = tempDir();
  const service = await startService({ data_dir, store_timeout_ms: 50 });
  await service.create({ name: 'e' });
  await expect.poll(async () => (await service.participate('e', 'old')).counted).toBe(true);
  const other = new Database(join(data_dir, 'sixpack.db'));
  other.exec('BEGIN IMMEDIATE');
  expect(await service.participate('e', 'new')).toMatchObject({ reason: 'failover' });
  expect((await service.convert('e', 'old')).status).toBe(503);
  other.exec('ROLLBACK');
  await expect.poll(async () => (await service.get('/_status')).status).toBe(200);
  expect(await service.totals('e')).toEqual([1, 0]);
  await expect.poll(async () => (await service.participate('e', 'new')).counted).toBe(true);
});
