// Installs the dependencies and builds, each only when needed. `--force` builds in any case.
import { spawnSync } from 'node:child_process';
import { isBuilt, isInstalled, markInstalled } from './freshness.js';

/** @param {string} command */
function run(command) {
  // Progress goes to standard error, which leaves standard output to the service's log.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!isInstalled()) {
  console.error('Installing dependencies…');
  run('npm ci --include=dev --ignore-scripts');
  markInstalled();
}
if (process.argv.includes('--force') || !isBuilt()) run('node scripts/build.js');
