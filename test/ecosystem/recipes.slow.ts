import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { findTool, INTERPRETERS } from '../../scripts/tools.js';
import { freePort, startHttp, tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';
import { blocksOf, HOME } from './pages.ts';

const ARGUMENTS = { python: ['recipe.py'], ruby: ['recipe.rb'], php: ['recipe.php'], go: ['run', 'recipe.go'] };

for (const [language, args] of Object.entries(ARGUMENTS)) {
  const program = findTool(INTERPRETERS[language as keyof typeof ARGUMENTS]) ?? '';

  test.skipIf(!program)(
    `the ${language} recipe enters a client, and gives the control while the service is away`,
    async () => {
      const [recipe] = blocksOf('docs/integrating.md', language);
      expect(recipe).toContain(HOME);
      const cwd = tempDir();
      // No proxy settings, and no C compiler for Go.
      const env = { PATH: process.env.PATH, HOME: process.env.HOME, GOCACHE: join(cwd, 'cache'), CGO_ENABLED: '0' };
      function runAgainst(url: string) {
        writeFileSync(join(cwd, args[args.length - 1]), recipe.replaceAll(HOME, url));
        return promisify(execFile)(program, args, { cwd, env, timeout: 150_000 });
      }

      const absences = {
        'nothing listens': `http://127.0.0.1:${await freePort()}`,
        'no answer comes': await startHttp(() => undefined),
        'the store is down': await startHttp((_, response) => response.writeHead(503).end('{"status": "failed"}')),
        'something else answers': await startHttp((_, response) => response.end('<h1>Maintenance</h1>')),
      };
      for (const [absence, url] of Object.entries(absences))
        expect(await runAgainst(url), absence).toEqual({ stdout: 'red\n', stderr: '' });

      const service = await startService();
      // A busy machine may miss the recipe's half second. The same client can ask again, and still counts once.
      await expect.poll(() => runAgainst(service.url), { timeout: 60_000 }).toEqual({ stdout: 'blue\n', stderr: '' });
      expect(await service.totals('button_color')).toEqual([1, 0]);
    },
  );
}
