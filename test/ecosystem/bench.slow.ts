import { expect, test } from 'vitest';
import { serveSixpack } from '../support/command.ts';
import { startHttp } from '../support/net.ts';
import { shell } from './installing.ts';

const bench = (url: string) => shell(`npm run --silent bench -- --url ${url} --seconds 1 --rounds 1`, '.');

test('the benchmark measures the server at --url', async () => {
  const service = await serveSixpack();
  const { stdout } = await bench(service.url);
  for (const clients of ['new', 'returning'])
    expect(stdout).toMatch(
      new RegExp(`, ${clients} clients \\| [1-9][\\d,]*/s \\| bare: [1-9][\\d,]*/s \\| \\d+% \\|`),
    );
  const { experiments } = await service.ok(service.get('/api/experiments'));
  expect(experiments).toMatchObject([{ name: expect.stringMatching(/^bench-/) }]);
  // The first thousand are entered before anything is measured.
  expect(experiments[0].total_participants).toBeGreaterThan(1000);
});

test('the benchmark gives no figure for a server that answers without storing', async () => {
  const url = await startHttp((_, response) => response.end('{"total_participants": 0}'));
  await expect(bench(url)).rejects.toMatchObject({
    stdout: expect.not.stringContaining('clients'),
    stderr: expect.stringContaining('added 0 to the stored totals'),
  });
});
