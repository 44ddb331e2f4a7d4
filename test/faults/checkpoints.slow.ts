import { statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { runSixpack, serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { waitFor } from '../support/redis.ts';
import { expectNothingLost, startLoad, untilMoreConverted } from './load.ts';

test('three workers and a command share one SQLite file through many checkpoints, and nothing is lost', async () => {
  const data_dir = tempDir();
  const file = join(data_dir, 'sixpack.db');
  const service = await serveSixpack({ data_dir, workers: 3 });
  const load = startLoad(service);
  // Only a checkpoint makes the file itself grow.
  for (let checkpoints = 0; checkpoints < 5; checkpoints++) {
    const { size } = statSync(file);
    await untilMoreConverted(load);
    await waitFor(() => statSync(file).size > size);
  }
  expect((await runSixpack(['export', 'backup.jsonl', '--data-dir', data_dir])).code).toBe(0);
  await load.stop();
  expect([load.fallbacks, load.refused]).toEqual([[], 0]);
  await expectNothingLost(service, load, { data_dir }, 0);

  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);
  expect(new Database(file).prepare('PRAGMA integrity_check').raw().all()).toEqual([['ok']]);
});
