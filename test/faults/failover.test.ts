import { expect, test } from 'vitest';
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
