// Runs the tests, after making sure of the real programs that they need. Arguments go on to vitest.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { CHROMIUM_SHELL, FIREFOX, findTool, INTERPRETERS, TOOLS } from './tools.js';

const { mode } = parseArgs({ options: { mode: { type: 'string' } }, strict: false }).values;
const needed = Object.values(mode === 'full' ? { ...TOOLS, ...INTERPRETERS, FIREFOX } : TOOLS);
const missing = () => needed.filter((tool) => !findTool(tool));

const wanted = missing().map(({ apt }) => apt);
// By itself, since not every system has it, and the tests can do without.
const installs = [wanted, findTool(CHROMIUM_SHELL) ? [] : [CHROMIUM_SHELL.apt]].filter(({ length }) => length > 0);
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

const { status } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  stdio: 'inherit',
});

const skipped = missing();
for (const { names, apt, brew } of skipped) {
  const command = process.platform === 'darwin' ? `brew install ${brew}` : `sudo apt-get install ${apt}`;
  console.error(`SKIPPED: every test that needs ${names[0]}, which is not on PATH. To run them: ${command}`);
}
const isSkipFatal = skipped.length > 0 && process.env.CI === 'true';
if (isSkipFatal) console.error('With CI=true, a skipped test is a failure.');
process.exit(isSkipFatal ? 1 : (status ?? 1));
