import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, test } from 'vitest';
import { flagsOf, runSixpack } from '../support/command.ts';
import { freePort, tempDir } from '../support/net.ts';
import { hasRedis, startRedis } from '../support/redis.ts';

const admin_token = 'a token that nobody would guess';
const doctor = (settings: Record<string, unknown>) => runSixpack(['doctor', ...flagsOf(settings)]);

test('it creates no store, and reports one that cannot be opened', async () => {
  const folder = tempDir();
  expect((await doctor({ data_dir: join(folder, 'data') })).stdout).toMatch(/^warning +store +There is no store/m);
  expect(readdirSync(folder)).toEqual([]);

  writeFileSync(join(folder, 'sixpack.db'), 'Not a database. '.repeat(100));
  const { code, stdout } = await doctor({ data_dir: folder });
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^danger +store .*not a database/m)]);
});

test('doctor, verify and export leave a SQLite file of format 1 as it is', async () => {
  const data_dir = tempDir();
  const file = join(data_dir, 'sixpack.db');
  copyFileSync('test/fixtures/format-1/sixpack.db', file);
  const before = readFileSync(file);
  expect((await doctor({ data_dir })).stdout).toMatch(/^ok +store/m);
  expect(readFileSync(file).equals(before)).toBe(true);
  for (const command of [['verify'], ['export', 'backup.jsonl']])
    expect((await runSixpack([...command, '--data-dir', data_dir])).code).toBe(0);
  expect(new Database(file).prepare('PRAGMA user_version').raw().all()).toEqual([[1]]);
});

describe.skipIf(!hasRedis)('with Redis', () => {
  test('warnings alone exit with 0, and doctor, verify and export write nothing', async () => {
    const redis = await startRedis(['save 3600 1000000'], { dump: 'test/fixtures/format-1/dump.rdb' });
    const store = { redis_url: redis.url, store_timeout_ms: 20_000 };
    const { code, stdout } = await doctor({ ...store, admin_token });
    expect([code, stdout.match(/^(ok|warning|danger) +\w+/gm)?.map((start) => start.replace(/ +/, ' '))]).toEqual([
      0,
      ['ok token', 'ok trust_proxy', 'ok store', 'warning persistence', 'ok eviction', 'ok delay', 'warning places'],
    ]);
    expect(stdout).not.toContain(admin_token);
    for (const command of [['verify'], ['export', 'backup.jsonl']])
      expect((await runSixpack([...command, ...flagsOf(store)])).code).toBe(0);
    expect(await redis.call('INFO', 'persistence')).toContain('rdb_changes_since_last_save:0\r');
  });

  test('one that is away exits with 1', async () => {
    const { code, stdout } = await doctor({ redis_url: `redis://127.0.0.1:${await freePort()}` });
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^danger +store .*ECONNREFUSED/m)]);
  });
});
