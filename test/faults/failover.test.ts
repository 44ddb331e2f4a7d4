import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freePort, tempDir } from '../support/net.ts';
import { hasRedis, startRedis, waitFor } from '../support/redis.ts';
import { startService } from '../support/service.ts';

test.skipIf(!hasRedis)('db_failover chooses what is served while Redis is away', async () => {
  const redis = await startRedis();
  const services = await Promise.all(
    [true, 'hash', false].map((db_failover) => startService({ redis_url: redis.url, db_failover })),
  );
  const [control, hash, strict] = services;
  await control.create({ name: 'e', segmentation_rules: [['user-agent', [], ['chrome']]] });
  await control.create({ name: 'won' });
  await control.setWinner('won', 'b');
  for (const { core } of services) await core.catalog.refresh();
  await redis.kill();
  await waitFor(() => !control.core.health.isUp);

  const facts = { user_agent: 'chrome' };
  expect(await control.participate('e', '1', facts)).toEqual({
    alternative: 'a',
    reason: 'failover',
    counted: false,
    params: {},
  });
  expect(await control.participate('won', '1')).toMatchObject({ alternative: 'b', reason: 'failover' });
  expect(await hash.participate('e', '1', facts)).toMatchObject({
    alternative: 'b',
    reason: 'failover',
    counted: false,
  });
  expect((await hash.participate('button_color', '1', { alternatives: ['red', 'blue'] })).alternative).toBe('blue');
  expect(await strict.get('/participate?experiment=e&client_id=1&alternatives=a&alternatives=b')).toMatchObject({
    status: 503,
    body: { message: 'redis is not available', alternative: { name: 'a' } },
  });
  expect(
    (await control.ok(control.get('/participate/batch?client_id=1&experiment=e&experiment=new'))).assignments,
  ).toMatchObject([{ reason: 'failover' }, { error: 'redis is not available' }]);
  for (const path of ['/track?client_id=1', '/convert?experiment=e&client_id=1', '/api/experiments']) {
    expect(await control.get(path)).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  }
  expect((await control.get('/dashboard')).text).toContain('The store cannot be reached');
});

test('with the store down since the start, no call for every experiment says that there is none', async () => {
  const service = await startService({ redis_url: `redis://127.0.0.1:${await freePort()}` });
  expect(await service.send('POST', '/ofrep/v1/evaluate/flags', { context: { targetingKey: '1' } })).toMatchObject({
    status: 503,
    body: { errorCode: 'GENERAL', errorDetails: 'redis is not available' },
  });
  for (const path of [
    '/participate/batch?client_id=1&url=/',
    '/api/experiments',
    '/experiments.json',
    '/api/unused-experiments',
    '/api/clients/1',
  ])
    expect((await service.get(path)).status, path).toBe(503);
});

test('an outage of the embedded store is not blamed on Redis', async () => {
  const data_dir = tempDir();
  const service = await startService({ data_dir });
  await service.create({ name: 'e' });
  rmSync(data_dir, { recursive: true });
  await waitFor(async () => (await service.get('/_status')).status === 500);
  for (const answer of [await service.get('/_status'), await service.track('1')])
    expect(answer.body.message).toBe('sqlite is not available');
});

test.skipIf(!hasRedis)('the dashboard warns of eviction, and only those who are admitted', async () => {
  const redis = await startRedis(['maxmemory 100mb', 'maxmemory-policy allkeys-lru']);
  const service = await startService({ redis_url: redis.url, admin_token: 'token' });
  await expect.poll(async () => (await service.get('/dashboard')).text).toContain('allkeys-lru');
  expect((await service.get('/dashboard/sign-in', {}, { authorization: undefined })).text).not.toContain('allkeys-lru');
});
