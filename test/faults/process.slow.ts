import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { describeOnStores } from '../support/stores.ts';
import { expectNothingLost, startLoad, untilMoreConverted, untilMoreFallbacks } from './load.ts';

const store_timeout_ms = 2000;

describeOnStores('the service under load', (newStore) => {
  test.each([
    ['SIGKILL', null, undefined],
    ['SIGTERM', 0, 0],
  ] as const)('loses nothing that it acknowledged on %s', async (signal, exitCode, inDoubt) => {
    const store = await newStore();
    const service = await serveSixpack({ ...store, store_timeout_ms });
    const load = startLoad(service);
    await untilMoreConverted(load, 300);
    service.child.kill(signal);
    expect(await service.exited).toBe(exitCode);
    await load.stop();
    // After SIGTERM nothing is in doubt: every request that was taken in was answered.
    await expectNothingLost(await serveSixpack(store), load, store, inDoubt);
  });
});

// A limit on the size of files fails writes as a full disk does, and needs no privileges. Only Linux can change it from outside.
test.skipIf(process.platform !== 'linux' || !findTool({ names: ['prlimit'] }))(
  'SQLite on a full disk falls back, and recovers when there is room',
  async () => {
    const store = { data_dir: tempDir() };
    const service = await serveSixpack({ ...store, store_timeout_ms });
    const limitFilesTo = (size: string) =>
      execFileSync('prlimit', ['--pid', String(service.child.pid), `--fsize=${size}:`]);
    const load = startLoad(service);
    await untilMoreConverted(load);
    limitFilesTo('1');
    await untilMoreFallbacks(load, 200);
    const [[id, alternative]] = load.enrolled;
    expect(await service.participate('e', id)).toMatchObject({ alternative, counted: true });
    expect((await service.get('/_status')).status).toBe(500);

    limitFilesTo('unlimited');
    await untilMoreConverted(load);
    await load.stop();
    await expectNothingLost(service, load, store, 0);
    await expect.poll(() => service.messages().filter((message) => message.startsWith('The store is'))).toHaveLength(2);
  },
);
