import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/net.ts';
import { describeOnStores } from '../support/stores.ts';
import { expectMainJob, INSTALL_MS, installImageNode } from './installing.ts';

describeOnStores("on the Dockerfile's version of Node", (newStore) => {
  test(
    'the main job runs, with no warning, and the service stops cleanly',
    async () => {
      const command = ['node', resolve('dist/sixpack.js')];
      const service = await expectMainJob(command, tempDir(), await newStore(), await installImageNode());
      service.child.kill('SIGTERM');
      expect([await service.exited, service.output.stderr]).toEqual([0, '']);
    },
    INSTALL_MS,
  );
});
