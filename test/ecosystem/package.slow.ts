import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/net.ts';
import { copyOfTree, expectMainJob, INSTALL_MS, shell } from './installing.ts';

const CONSUMER = `
  import { createSixpack } from 'sixpack-ts';
  import { choose, createClient } from 'sixpack-ts/client';
  import type {} from 'sixpack-ts/browser';

  const sixpack = await createSixpack({ settings: { data_dir: 'mounted', log_level: 'silent', store_timeout_ms: 20000 } });
  const client = createClient({ url: 'http://localhost', timeoutMs: 20000, fetch: (url, init) => sixpack.fetch(new Request(url, init)) });
  const { alternative } = await client.participate('button_color', ['red', 'blue'], { clientId: '1' });
  const names: ('red' | 'blue')[] = [alternative, choose('button_color', { red: 1, blue: 1 }, '1')];
  // @ts-expect-error: only the alternatives given can come back.
  const never: 'green' = alternative;
  const inBrowser = () => window.sixpack?.convert('hero', { value: 1 });
  console.log(names.join());
  await sixpack.close();`;

test.each(['npm pack', 'a git URL'])(
  'installed from %s, it runs the main job and has its types',
  async (source) => {
    const [tree, project] = [copyOfTree(), tempDir()];
    const prepare =
      source === 'npm pack'
        ? `ln -s ${resolve('node_modules')} . && npm pack`
        : 'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test';
    await shell(prepare, tree);
    writeFileSync(join(project, 'package.json'), '{"type": "module"}');
    const { stderr } = await shell(
      `npm install --no-audit ${source === 'npm pack' ? `${tree}/*.tgz` : `git+file://${tree}`}`,
      project,
    );
    expect(stderr).not.toContain('EBADENGINE');
    expect(
      readdirSync(join(project, 'node_modules/sixpack-ts'))
        .filter((name) => name !== 'node_modules')
        .sort(),
    ).toEqual(['LICENSE', 'README.md', 'config.example.yml', 'dist', 'package.json']);
    await expectMainJob([join(project, 'node_modules/.bin/sixpack')], project);

    writeFileSync(join(project, 'consumer.ts'), CONSUMER);
    const options = `--strict --module nodenext --target es2022 --typeRoots ${resolve('node_modules/@types')} --types node`;
    expect(
      (await shell(`${resolve('node_modules/.bin/tsc')} ${options} consumer.ts && node consumer.js`, project)).stdout,
    ).toBe('blue,blue\n');
  },
  INSTALL_MS,
);
