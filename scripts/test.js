// Runs the tests, after making sure of the real programs that they need. Arguments go on to vitest.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { FIREFOX, findTool, INTERPRETERS, TOOLS } from './tools.js';

const { mode } = parseArgs({ options: { mode: { type: 'string' } }, strict: false }).values;
const needed = Object.values(mode === 'full' ? { ...TOOLS, ...INTERPRETERS, FIREFOX } : TOOLS);
const missing = () => needed.filter((tool) => !findTool(tool));

const wanted = missing().map(({ apt }) => apt);
if (wanted.length > 0 && process.getuid?.() === 0 && findTool({ names: ['apt-get'] })) {
  console.error(`Installing ${wanted.join(' and ')}…`);
  /** @type {import('node:child_process').SpawnSyncOptions} */
  const options = {
    stdio: ['ignore', 'ignore', 'inherit'],
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  };
  spawnSync('apt-get', ['update'], options);
  spawnSync('apt-get', ['install', '--yes', '--no-install-recommends', ...wanted], options);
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
