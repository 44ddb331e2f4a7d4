import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { Hono } from 'hono';
import { expect, onTestFinished, test } from 'vitest';
import { createSixpack, type Sixpack } from '../../src/index.ts';
import { Api } from '../support/api.ts';
import { sendRaw, startHttp, tempDir } from '../support/net.ts';

const HOSTS: Record<string, (sixpack: Sixpack) => Parameters<typeof startHttp>[0]> = {
  Hono: (sixpack) =>
    getRequestListener(new Hono().get('/own', (c) => c.text('own')).mount('/api/ab', sixpack.fetch).fetch, {
      overrideGlobalObjects: false,
    }),
  Express: (sixpack) =>
    express()
      .use('/api/ab', sixpack.listener)
      .use(express.json())
      .get('/own', (_: unknown, response: any) => response.send('own')),
  Node: (sixpack) => (request, response) =>
    request.url?.startsWith('/api/ab') ? sixpack.listener(request, response) : response.end('own'),
};

async function mount(host: string, settings: object) {
  const sixpack = await createSixpack({
    basePath: '/api/ab/',
    settings: { data_dir: tempDir(), log_level: 'silent', store_timeout_ms: 20_000, ...settings },
  });
  onTestFinished(sixpack.close);
  const api = new Api(await startHttp(HOSTS[host](sixpack)), 'token');
  onTestFinished(() => api.hangUp());
  return api;
}

test.each(Object.keys(HOSTS))('mounts under a prefix in %s', async (host) => {
  const api = await mount(host, { admin_token: 'token', trust_proxy: 1 });
  await api.ok(
    api.send('POST', '/api/ab/create-experiment', {
      name: 'a b',
      alternatives: ['x', 'y'],
      segmentation_rules: [['location', [], ['india']]],
    }),
  );
  expect(
    (await api.get('/api/ab/participate?experiment=a+b&client_id=1', {}, { 'x-forwarded-for': '49.44.0.1' })).body
      .assignment,
  ).toMatchObject({ alternative: 'y', reason: 'location' });
  const oversized = await sendRaw(
    api.url,
    'POST /api/ab/convert HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: 2000000\r\n\r\n',
  );
  expect([(await api.get('/own')).text, oversized.status]).toEqual(['own', 413]);
  expect((await api.get('/api/ab/dashboard', {}, { authorization: undefined })).headers.location).toBe(
    '/api/ab/dashboard/sign-in?next=%2Fdashboard',
  );

  const { text } = await api.get('/api/ab/dashboard/experiments/a%20b');
  expect(text).toContain(`${api.url}/api/ab/sixpack.js`);
  const links = [...text.matchAll(/ (?:href|src)="(\/[^"]*)"/g)].map(([, link]) => link.replaceAll('&amp;', '&'));
  expect(links.length).toBeGreaterThan(10);
  for (const link of links)
    expect([link.startsWith('/api/ab/'), (await api.get(link)).status], link).toEqual([true, 200]);
});

test('in Express, reads JSON and forms ahead of the body parser', async () => {
  const api = await mount('Express', {});
  const post = (path: string, body: unknown, type: string) =>
    api.ok(api.send('POST', `/api/ab/${path}`, body, { 'content-type': type }));
  expect(
    await post(
      'participate',
      { experiment: 'button_color', alternatives: ['red', 'blue'], client_id: '1' },
      'application/json',
    ),
  ).toMatchObject({ assignment: { alternative: 'blue', counted: true } });
  expect(
    await post('convert', 'experiment=button_color&client_id=1', 'application/x-www-form-urlencoded'),
  ).toMatchObject({ conversion: { recorded: true } });
});

test('has no local mode', async () => {
  expect((await (await mount('Node', {})).get('/api/ab/api/experiments')).status).toBe(403);
});
