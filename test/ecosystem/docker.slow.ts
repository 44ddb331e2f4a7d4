import { cpSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { tempDir } from '../support/net.ts';
import { copyOfTree, expectMainJob, INSTALL_MS, installImageNode, shell } from './installing.ts';

test(
  "the Dockerfile's steps, run without Docker, give a service that passes its health check",
  async () => {
    const context = copyOfTree();
    const node = await installImageNode();
    const stages = new Map<string, string>();
    const image = { root: '', env: { ...node } as Record<string, string>, command: [] as string[], healthCheck: '' };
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
      } else if (instruction === 'RUN' && !rest.includes('-o node')) await shell(rest, image.root, node);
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
    const check = () =>
      shell(`SIXPACK_CONFIG_PORT=${new URL(service.url).port} ${image.healthCheck}`, image.root, node);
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
