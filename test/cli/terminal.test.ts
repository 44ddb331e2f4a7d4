import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { Api } from '../support/api.ts';
import { spawnSixpack } from '../support/command.ts';
import { waitFor } from '../support/redis.ts';

const CONTROL_C = '\x03';

// util-linux's `script` runs a command on a terminal of its own. Other systems' take other arguments.
test.skipIf(process.platform !== 'linux' || !findTool({ names: ['script'] }))(
  'on a terminal the log is readable lines, with no control codes but its own colours',
  async () => {
    const serve = 'exec "$NODE" "$PROGRAM" --port 0 --access-log --admin-token short --data-dir "$FOLDER"';
    const { child, output, exited } = spawnSixpack([], {
      command: ['script', '--quiet', '--return', '--flush', '--command', serve, '/dev/null'],
      env: { NODE: process.execPath, PROGRAM: resolve('dist/sixpack.js'), FOLDER: 'data\x1b[2J\nfolder' },
    });
    const api = new Api(await waitFor(() => /listening on (http:\S+) /.exec(output.stdout)?.[1]));
    await api.get('/');
    api.hangUp();
    await waitFor(() => output.stdout.includes('request'));
    child.stdin.write(CONTROL_C);
    expect(await exited).toBe(0);

    // The terminal itself echoes the key.
    const lines = output.stdout.replace('^C', '').replaceAll('\x1b', '␛').trimEnd().split('\r\n');
    expect(lines).toEqual(
      [
        /^\d\d:\d\d:\d\d ␛\[32minfo ␛\[0m No Redis [^␛]*data \[2J folder[^␛]*$/,
        /^\d\d:\d\d:\d\d ␛\[33mwarn ␛\[0m admin_token is short/,
        /^\d\d:\d\d:\d\d ␛\[32minfo ␛\[0m sixpack-ts \S+ is listening on /,
        /^\d\d:\d\d:\d\d ␛\[32minfo ␛\[0m request {"method":"GET","path":"\/","status":200,"ms":[\d.]+}$/,
        /^\d\d:\d\d:\d\d ␛\[32minfo ␛\[0m Stopping$/,
      ].map((line) => expect.stringMatching(line)),
    );
  },
);
