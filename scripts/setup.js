// Installs the dependencies and builds, each only when needed. `--force` builds in any case.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { isBuilt, isInstalled, markInstalled } from './freshness.js';

/** @param {string} command */
function run(command) {
  // Progress goes to standard error, which leaves standard output to the service's log.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// As `prepare`, this runs when npm has just installed everything, unless it is packing a fresh clone.
if (process.env.npm_lifecycle_event === 'prepare' && existsSync('node_modules/esbuild')) markInstalled();

if (!isInstalled()) {
  console.error('Installing dependencies…');
  run('npm ci --include=dev --ignore-scripts');
  markInstalled();
}
if (process.argv.includes('--force') || !isBuilt()) run('node scripts/build.js');
