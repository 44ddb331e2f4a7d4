import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../src/store/sqlite/database.ts';
import { tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';
import { statusOf } from './working.ts';

/** Another process, in the middle of a write until the returned function is called. */
async function beginWriteElsewhere(file: string) {
  const script = `
    const database = new (require('libsql'))(process.argv[1]);
    database.exec("PRAGMA wal_autocheckpoint = 0; BEGIN IMMEDIATE; INSERT INTO closed VALUES ('theirs')");
    console.log('writing');
    process.stdin.on('end', () => { database.exec('COMMIT'); process.exit(); }).resume();`;
  const child = spawn(process.execPath, ['-e', script, file]);
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  return () => once(child.stdin.end() && child, 'exit');
}

/** Gives the test the clock of the checkpoints. */
async function openDatabase() {
  const file = join(tempDir(), 'sixpack.db');
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const database = await Database.open(file, 1000);
  onTestFinished(() => database.close());
  return { file, database, size: () => statSync(file).size };
}

const GROW = "INSERT INTO stamps VALUES ('large', hex(zeroblob(?)))";

test('no checkpoint is made while another process writes, and one is made afterwards', async () => {
  const { file, database, size } = await openDatabase();
  const before = size();
  // Far more pages than would bring on an automatic checkpoint.
  database.run(GROW, 10_000_000);
  const finish = await beginWriteElsewhere(file);
  vi.advanceTimersByTime(2000);
  expect(size()).toBe(before);

  await finish();
  vi.advanceTimersByTime(1000);
  expect(size()).toBeGreaterThan(20_000_000);
  expect(database.all('SELECT space FROM closed')).toEqual([['theirs']]);
});

test('closing makes no checkpoint while another process writes', async () => {
  const { file, database, size } = await openDatabase();
  const before = size();
  database.run(GROW, 10_000);
  await beginWriteElsewhere(file);
  database.close();
  expect(size()).toBe(before);
});

test('closing otherwise leaves everything in the file, and an empty log', async () => {
  const { file, database, size } = await openDatabase();
  database.run(GROW, 10_000);
  vi.advanceTimersByTime(1000);
  database.close();
  expect([size() > 20_000, statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0]).toEqual([true, 0]);
});

test('a VACUUM from outside is not taken for a file that was overwritten', async () => {
  const { file, database, size } = await openDatabase();
  database.run(GROW, 100_000);
  vi.advanceTimersByTime(1000);
  database.run('DELETE FROM stamps');
  new Libsql(file).exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)');
  expect([size() < 100_000, database.run(GROW, 1)]).toEqual([true, 1]);
});

function replace(file: string) {
  copyFileSync(file, `${file}.copy`);
  renameSync(`${file}.copy`, file);
}

test.each([
  ['data_dir is deleted', (file: string) => rmSync(join(file, '..'), { recursive: true }), 'db was deleted'],
  ['the log is deleted', (file: string) => rmSync(`${file}-wal`), 'db-wal was deleted'],
  ['the file is replaced', replace, 'db was replaced'],
  [
    'the file is overwritten',
    (file: string) => writeFileSync(file, readFileSync(file).subarray(0, 512)),
    'db was overwritten',
  ],
])('writes and /_status fail once %s', async (_, harm, cause) => {
  const data_dir = tempDir();
  const service = await startService({ data_dir });
  await service.participate('e', 'before', { alternatives: ['a', 'b'] });
  harm(join(data_dir, 'sixpack.db'));

  expect(await service.participate('e', 'after')).toMatchObject({ counted: false, reason: 'failover' });
  const created = await service.send('POST', '/create-experiment', { name: 'f', alternatives: ['a', 'b'] });
  expect([created.status, (await service.convert('e', 'before')).status, await statusOf(service)]).toEqual([
    503, 503, 500,
  ]);
  expect(service.logs).toEqual([expect.stringMatching(`^error: .*sixpack.${cause}.*put data_dir back`)]);
});

test('a data_dir that is put back is used again', async () => {
  const data_dir = join(tempDir(), 'data');
  const service = await startService({ data_dir });
  renameSync(data_dir, `${data_dir}.aside`);
  expect(await statusOf(service)).toBe(500);
  renameSync(`${data_dir}.aside`, data_dir);
  expect(await statusOf(service)).toBe(200);
});
