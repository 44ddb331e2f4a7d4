import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findTool, TOOLS } from '../../scripts/tools.js';
import { freePort, tempDir } from './net.ts';
import { waitFor } from './redis.ts';

const executable = findTool(TOOLS.nginx);
export const hasNginx = executable !== undefined;
/** Only then does nginx give its workers another user: by default, nobody. */
export const isRoot = process.getuid?.() === 0;

/** A real nginx on a free port, with these directives in its one server. Resolves to the port. */
export async function startNginx(directives: string) {
  const [directory, port] = [tempDir(), await freePort()];
  chmodSync(directory, 0o755);
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const http = `access_log off; ${folders.join(' ')} server { listen 127.0.0.1:${port}; ${directives}\n}`;
  writeFileSync(
    join(directory, 'nginx.conf'),
    `daemon off; pid nginx.pid; error_log stderr; events {} http { ${http} }`,
  );
  const child = spawn(executable as string, ['-p', directory, '-c', 'nginx.conf', '-e', 'stderr']);
  const exited = once(child, 'exit');
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });
  onTestFinished(async () => {
    child.kill('SIGTERM');
    await exited;
  });
  await waitFor(async () => {
    if (child.exitCode !== null) throw new Error(`nginx ended: ${errors}`);
    const socket = connect(port, '127.0.0.1');
    return (await once(socket, 'connect').catch(() => false)) && socket.destroy();
  });
  return port;
}
