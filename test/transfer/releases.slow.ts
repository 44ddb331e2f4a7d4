import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { INSTALL_MS, shell } from '../ecosystem/installing.ts';
import { ids } from '../support/api.ts';
import { flagsOf, runSixpack, serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { hasRedis, startRedis, waitFor } from '../support/redis.ts';
import { startService } from '../support/service.ts';

const FORMAT_1 = 'b8d95f6';
const hasHistory = spawnSync('git', ['cat-file', '-e', FORMAT_1]).status === 0;

async function buildRelease(commit: string) {
  const directory = tempDir();
  await shell(`git archive ${commit} | tar -x -C ${directory}`, '.');
  // It needs no package that today's tree lacks, and installing them again would take most of the test's time.
  await shell(`ln -s ${resolve('node_modules')} . && node scripts/build.js`, directory);
  return [process.execPath, join(directory, 'dist/sixpack.js')];
}

test.skipIf(!hasRedis || !hasHistory)(
  'an instance of format 1 that is left running refuses what it cannot count, and does not start again',
  { timeout: INSTALL_MS },
  async () => {
    const command = await buildRelease(FORMAT_1);
    const settings = { redis_url: (await startRedis()).url };
    const old = await serveSixpack(settings, { command });
    const buy = (service: any, id: string) => service.convert('e', id, { goal: 'buy', value: 30 });
    await old.create({ name: 'e', goals: [{ name: 'buy', type: 'sum' }] });
    await old.participateAll('e', ids(10));
    await old.ok(buy(old, 'client-0'));

    const service = await startService(settings);
    await service.ok(service.patch('e', { goals: [{ name: 'buy', type: 'sum', cap: 40 }] }));
    for (const id of ['client-0', 'client-1']) await service.ok(buy(service, id));
    const answers = await Promise.all(ids(3).map(async (id) => (await buy(old, id)).status));
    expect(answers).toEqual([503, 503, 200]);
    expect((await old.participate('e', 'new')).counted).toBe(true);

    const capped = async () =>
      (await service.results('e', { goal: 'buy' })).alternatives.reduce(
        (sum: number, { compared, participants }: any) => sum + compared.mean * participants,
        0,
      );
    await waitFor(async () => Math.abs((await capped()) - (40 + 30 + 30)) < 1e-9);
    expect([await service.totals('e'), await service.differences()]).toEqual([[11, 0], []]);
    expect(await runSixpack(['serve', ...flagsOf({ port: 0, ...settings })], { command })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('format 2'),
    });
  },
);
