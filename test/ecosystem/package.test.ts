import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';

const INSTALL_MS = 240_000;
/** What npm tells the script that runs these tests would mislead the npm that they run. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
  ),
  npm_config_prefer_offline: 'true',
};
const shell = (command: string, cwd: string) => promisify(execFile)('sh', ['-c', command], { cwd, env });

/** The working tree as a clone would have it. Packing in place would rebuild dist/ under the other tests. */
function copyOfTree() {
  const directory = tempDir();
  for (const name of readdirSync('.').filter((each) => !/^(\.git|node_modules|dist|build|sixpack-data)$/.test(each)))
    cpSync(name, join(directory, name), { recursive: true });
  return directory;
}

async function expectMainJob(command: string[], cwd: string, settings: Record<string, unknown> = {}, variables = {}) {
  const service = await serveSixpack({ store_timeout_ms: 20_000, ...settings }, { command, cwd, env: variables });
  await service.create({ name: 'e', segmentation_rules: [['location', [], ['india']]] });
  expect((await service.participate('e', '1', { ip_address: '49.44.0.1' })).reason).toBe('location');
  await service.ok(service.convert('e', '1'));
  expect(await service.totals('e')).toEqual([1, 1]);
  for (const path of [
    '/dashboard/experiments/e',
    '/assets/dashboard.js',
    '/assets/dashboard.css',
    '/sixpack.js',
    '/docs',
  ])
    expect((await service.get(path)).status, path).toBe(200);
  return service;
}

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

test(
  "the Dockerfile's steps, run without Docker, give a service that passes its health check",
  async () => {
    const context = copyOfTree();
    const stages = new Map<string, string>();
    const image = { root: '', env: {} as Record<string, string>, command: [] as string[], healthCheck: '' };
    for (const line of readFileSync('Dockerfile', 'utf8').replaceAll('\\\n', '').split('\n')) {
      const [instruction, ...words] = line.trim().split(/\s+/);
      const rest = words.join(' ');
      if (instruction === 'FROM') {
        image.root = tempDir();
        stages.set(`--from=${words[2]}`, image.root);
      } else if (instruction === 'COPY') {
        const stage = stages.get(words[0]);
        const [target = '', ...sources] = words.slice(stage ? 1 : 0).reverse();
        for (const each of sources.map((path) => path.replace('/app/', ''))) {
          const [from, to] = [join(stage ?? context, each), join(image.root, target, target.endsWith('/') ? each : '')];
          // An earlier stage is finished with, and its files are many.
          if (stage) renameSync(from, to);
          else cpSync(from, to, { recursive: true });
        }
      } else if (instruction === 'RUN' && !rest.includes('-o node')) await shell(rest, image.root);
      else if (instruction === 'ENV')
        Object.assign(image.env, Object.fromEntries(words.map((pair) => pair.split('='))));
      else if (instruction === 'ENTRYPOINT') image.command = JSON.parse(rest);
      else if (instruction === 'HEALTHCHECK') image.healthCheck = rest.slice(rest.indexOf('CMD ') + 4);
    }
    expect([existsSync(join(image.root, 'src')), existsSync(join(image.root, 'node_modules/vitest'))]).toEqual([
      false,
      false,
    ]);

    mkdirSync(join(image.root, 'data'));
    const service = await expectMainJob(
      image.command,
      image.root,
      { data_dir: 'data', admin_token: 'token' },
      image.env,
    );
    const check = () => shell(`SIXPACK_CONFIG_PORT=${new URL(service.url).port} ${image.healthCheck}`, image.root);
    await check();
    service.child.kill();
    await service.exited;
    await expect(check()).rejects.toThrow();

    const { services } = parseYaml(readFileSync('docker-compose.yml', 'utf8'));
    expect(services.sixpack.environment.SIXPACK_CONFIG_ADMIN_TOKEN).toContain(':?');
    expect([services.redis.ports, services.redis.command]).toEqual([
      undefined,
      expect.stringContaining('--appendonly yes'),
    ]);
  },
  INSTALL_MS,
);
