// Runs the tests, after making sure of the real programs that they need. Arguments go on to vitest.
import { spawnSync } from 'node:child_process';
import './install-tools.js';
import { missingTools } from './tools.js';

const { status } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  stdio: 'inherit',
});

const skipped = missingTools();
for (const { names, apt, brew } of skipped) {
  const command = process.platform === 'darwin' ? `brew install ${brew}` : `sudo apt-get install ${apt}`;
  console.error(`SKIPPED: every test that needs ${names[0]}, which is not on PATH. To run them: ${command}`);
}
const isSkipFatal = skipped.length > 0 && process.env.CI === 'true';
if (isSkipFatal) console.error('With CI=true, a skipped test is a failure.');
process.exit(isSkipFatal ? 1 : (status ?? 1));
