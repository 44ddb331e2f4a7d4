import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';

export const INSTALL_MS = 240_000;
/** What npm tells the script that runs these tests would mislead the npm that they run. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
  ),
  npm_config_prefer_offline: 'true',
};
export const shell = (command: string, cwd: string, variables = {}) =>
  promisify(execFile)('sh', ['-c', command], { cwd, env: { ...env, ...variables } });

/** Installs the Node of the Dockerfile's base image in a temporary folder. Resolves to variables that make it `node`. */
export async function installImageNode() {
  const major = /^FROM node:(\d+)/m.exec(readFileSync('Dockerfile', 'utf8'))?.[1];
  const directory = tempDir();
  // The package's install script picks the binary for this platform.
  writeFileSync(join(directory, 'package.json'), JSON.stringify({ allowScripts: { node: true } }));
  await shell(`npm install --no-audit node@${major}`, directory);
  const variables = { PATH: join(directory, 'node_modules/.bin') + delimiter + process.env.PATH };
  expect((await shell('node --version', directory, variables)).stdout).toMatch(`v${major}.`);
  return variables;
}

/** The working tree as a clone would have it. Packing in place would rebuild dist/ under the other tests. */
export function copyOfTree() {
  const directory = tempDir();
  for (const name of readdirSync('.').filter((each) => !/^(\.git|node_modules|dist|build|sixpack-data)$/.test(each)))
    cpSync(name, join(directory, name), { recursive: true });
  return directory;
}

export async function expectMainJob(
  command: string[],
  cwd: string,
  settings: Record<string, unknown> = {},
  variables = {},
) {
  const service = await serveSixpack(settings, { command, cwd, env: variables });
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
