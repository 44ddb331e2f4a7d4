import { readdirSync, readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { Outbox } from '../../src/events/outbox.ts';
import { webhook } from '../../src/events/webhook.ts';
import { ids } from '../support/api.ts';
import { startHttp, tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';

const SECRET = `whsec_${Buffer.from('a secret of twenty-four!').toString('base64')}`;

async function startReceiver(
  answer: (response: ServerResponse, attempt: number) => unknown = (response) => response.end(),
) {
  const posts: { headers: any; body: string }[] = [];
  const url = await startHttp(async (request, response) => {
    posts.push({ headers: request.headers, body: Buffer.concat(await request.toArray()).toString() });
    answer(response, posts.length);
  });
  return { url, posts, events: () => posts.flatMap(({ body }) => JSON.parse(body).events) };
}

test('events arrive in order, signed, at the hooks that want them, and in the event log', async () => {
  const [all, some, event_log] = [await startReceiver(), await startReceiver(), tempDir()];
  const service = await startService({
    event_log,
    webhooks: [
      { url: all.url, secret: SECRET },
      { url: some.url, events: ['experiment.*'] },
    ],
  });
  await service.create({ name: 'e', alternatives: { a: 0, b: 1 } });
  for (const query of [{ prefetch: true }, {}, {}]) await service.participate('e', 'ünï', query);
  for (const event_id of ['1', '1']) await service.convert('e', 'ünï', { kpi: 'buy', value: 5, event_id });
  await service.patch('e', { traffic_fraction: 0.5 });
  await service.setWinner('e', 'b');
  await service.command('e', 'reset');
  await service.send('DELETE', '/api/experiments/e');
  await service.stop();

  const events = all.posts.flatMap(({ body, headers }) => (new Webhook(SECRET).verify(body, headers) as any).events);
  expect(events).toMatchObject([
    { type: 'experiment.created', data: { experiment: 'e' } },
    { type: 'participation', data: { experiment: 'e', alternative: 'b', client_id: 'ünï', reason: 'random' } },
    { type: 'conversion', data: { experiment: 'e', alternative: 'b', goal: 'buy', value: 5, first: true } },
    { type: 'experiment.changed', data: { changes: { traffic_fraction: { from: 1, to: 0.5 } } } },
    { type: 'experiment.winner', data: { winner: 'b' } },
    { type: 'experiment.reset' },
    { type: 'experiment.deleted' },
  ]);
  expect(some.events()).toEqual(events.filter(({ type }) => type.startsWith('experiment.')));
  const files = readdirSync(event_log);
  expect(files[0]).toMatch(/^events-\d{4}-\d\d-\d\dT\d\d\.jsonl$/);
  expect(
    files
      .flatMap((file) => readFileSync(join(event_log, file), 'utf8').trim().split('\n'))
      .map((line) => JSON.parse(line)),
  ).toEqual(events);
});

test('a client who waited for the pixel is announced when it comes', async () => {
  const receiver = await startReceiver();
  const service = await startService({ webhooks: [{ url: receiver.url, events: 'participation, conversion' }] });
  await service.create({ name: 'e', require_pixel: true });
  for (const id of ['confirmed', 'never']) {
    await service.participate('e', id);
    await service.convert('e', id, { kpi: 'buy' });
  }
  await service.get('/pixel.gif?client_id=confirmed');
  await service.stop();
  expect(receiver.events()).toMatchObject([
    { type: 'participation', data: { client_id: 'confirmed' } },
    { type: 'conversion', data: { client_id: 'confirmed', goal: 'buy' } },
  ]);
});

test('a failing receiver gets the same batch again, and the log one line each way', async () => {
  const receiver = await startReceiver((response, attempt) =>
    response.writeHead([500, 302][attempt - 1] ?? 204, { location: '/' }).end(),
  );
  const service = await startService({ webhooks: [{ url: `${receiver.url}/secret-path` }] });
  await service.create({ name: 'e' });
  await expect
    .poll(() => service.logs)
    .toEqual([expect.stringMatching(/not reaching.*500/), expect.stringContaining('again')]);
  expect([
    receiver.posts.length,
    new Set(receiver.posts.map(({ headers, body }) => headers['webhook-id'] + body)).size,
  ]).toEqual([3, 1]);
  expect(service.logs.join()).not.toContain('secret-path');
});

test('a receiver that hangs holds up no request, and what overflows is logged and counted', async () => {
  const held: ServerResponse[] = [];
  let isHanging = true;
  const receiver = await startReceiver((response) => (isHanging ? held.push(response) : response.end()));
  const service = await startService({ webhooks: [{ url: receiver.url }] });
  await service.create({ name: 'e' });
  await expect.poll(() => held.length).toBe(1);
  await service.participateAll('e', ids(200));
  for (const client_id of ids(20_000)) service.core.emit('participation', () => ({ client_id }));
  expect((await service.get('/metrics')).text).toContain('sixpack_events_dropped_total{destination="webhook"} 200');
  expect(service.logs.join()).toMatch(/Dropped \d+ event/);

  isHanging = false;
  held[0].end();
  await expect.poll(() => receiver.events().length).toBe(20_001);
  expect(receiver.posts).toHaveLength(41);
});

test('a batch is dropped once its retries are spent, and later ones still go', async () => {
  const receiver = await startReceiver((response, attempt) => response.writeHead(attempt <= 3 ? 503 : 200).end());
  const dropped: number[] = [];
  const log: any = { info() {}, warn() {}, error() {} };
  const outbox = new Outbox({
    destination: webhook({ url: receiver.url }),
    log,
    onDropped: (count) => dropped.push(count),
    retryDelaysMs: [1, 1],
  });
  outbox.push('1');
  await expect.poll(() => dropped).toEqual([1]);
  outbox.push('2');
  await outbox.close();
  expect(receiver.events()).toEqual([1, 1, 1, 2]);
});
