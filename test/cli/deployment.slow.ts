import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { serveSixpack } from '../support/command.ts';
import { freePort } from '../support/net.ts';
import { settingsOf } from '../support/service.ts';

test("Sixpack's own CORS defaults start, and let a page post JSON", async () => {
  const env = {
    SIXPACK_CORS_ORIGIN: '*',
    SIXPACK_CORS_HEADERS: 'Origin, ...',
    SIXPACK_CORS_CREDENTIALS: 'true',
    SIXPACK_CORS_METHODS: 'GET',
    SIXPACK_CORS_EXPOSE_HEADERS: '...',
  };
  const service = await serveSixpack({}, { env });
  const { headers } = await service.send('OPTIONS', '/participate', undefined, {
    origin: 'https://shop.test',
    'access-control-request-method': 'POST',
    'access-control-request-headers': 'content-type',
  });
  expect(headers).toMatchObject({
    'access-control-allow-origin': 'https://shop.test',
    'access-control-allow-headers': 'content-type',
  });
  expect(JSON.stringify(headers)).not.toContain('...');
});

test('dots leave a list of allowed names open, and are dropped from the exposed ones', () => {
  const settings = settingsOf({
    cors_headers: 'Origin, Accept',
    cors_methods: ['GET', '…'],
    cors_expose_headers: 'Age, ...',
  });
  expect(settings).toMatchObject({
    cors_headers: 'Origin, Accept',
    cors_methods: undefined,
    cors_expose_headers: 'Age',
  });
});

test('keep_alive_seconds is what connections are told', async () => {
  const service = await serveSixpack({ keep_alive_seconds: 620 });
  expect((await service.get('/')).headers['keep-alive']).toBe('timeout=620');
  expect(settingsOf({}).keep_alive_seconds).toBe(65);
  expect(() => settingsOf({ keep_alive_seconds: 0 })).toThrow(/^keep_alive_seconds/);
});

test("the image's health check passes while Redis is away, and the service outlasts its log's reader", async () => {
  const service = await serveSixpack({ redis_url: `redis://127.0.0.1:${await freePort()}`, access_log: true });
  service.child.stdout.destroy();
  expect((await service.get('/_status')).status).toBe(500);

  const [, command] = /^ {2}CMD (.*)/m.exec(readFileSync('Dockerfile', 'utf8')) ?? [];
  const check = () => promisify(exec)(command, { env: { PATH: process.env.PATH, PORT: new URL(service.url).port } });
  await check();
  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);
  await expect(check()).rejects.toThrow();
});

test("the Compose file's Redis loses nothing that it has acknowledged", () => {
  const { command } = parseYaml(readFileSync('docker-compose.yml', 'utf8')).services.redis;
  expect(command).toContain('--appendonly yes --appendfsync always --maxmemory-policy noeviction');
});
