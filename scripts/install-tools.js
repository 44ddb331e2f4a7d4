// As root with apt, installs the programs that the tests need and that are missing. `--mode full` adds the slow suites'.
import { spawnSync } from 'node:child_process';
import { CHROMIUM_SHELL, findTool, missingTools } from './tools.js';

// The shell goes by itself, since not every system has it, and the tests can do without.
const installs = [missingTools(), findTool(CHROMIUM_SHELL) ? [] : [CHROMIUM_SHELL]]
  .map((tools) => tools.map(({ apt }) => apt))
  .filter(({ length }) => length > 0);

if (installs.length > 0 && process.getuid?.() === 0 && findTool({ names: ['apt-get'] })) {
  console.error(`Installing ${installs.flat().join(' and ')}…`);
  /** @type {import('node:child_process').SpawnSyncOptions} */
  const options = {
    stdio: ['ignore', 'ignore', 'inherit'],
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  };
  spawnSync('apt-get', ['update'], options);
  for (const names of installs)
    spawnSync('apt-get', ['install', '--yes', '--no-install-recommends', ...names], options);
}
