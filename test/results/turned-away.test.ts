import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { StoreUnavailable } from '../../src/support/errors.ts';
import { exportStore } from '../../src/transfer/export.ts';
import { importFile } from '../../src/transfer/import.ts';
import { ids } from '../support/api.ts';
import { startTcpProxy, tempDir } from '../support/net.ts';
import { hasRedis, startRedis, waitFor } from '../support/redis.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';

const NONE = { robot: 0, ignored: 0, audience: 0, group: 0, closed: 0, placeholder: 0, failover: 0 };

describeOnStores('turned_away', (newStore) => {
  test('sums the instances, says why nobody enters, survives an export, and ends with a reset', async () => {
    const settings = { ...(await newStore()), ignored_ip_addresses: ['1.2.3.4'] };
    const [service, other] = [await startService(settings), await startService(settings)];
    const fields = { audience: [{ 'attr.age': { gte: 18 } }], pinned: { qa: 'b' } };
    await service.create({ name: 'e', group: 'g', ...fields });
    await service.create({ name: 'rival', group: 'g' });
    await service.participate('rival', 'taken');
    for (const each of [service, other]) {
      await each.participate('e', 'x', { user_agent: 'Googlebot' });
      await each.participate('e', 'x', { ip_address: '1.2.3.4' });
      await each.participateAll('e', ['x', 'x', 'null', 'qa']);
      await each.participate('e', 'taken', { 'attr.age': 20 });
      await each.participate('e', 'x', { prefetch: true });
    }
    await service.patch('e', { enrolling: false });
    await service.participate('e', 'x');
    await other.stop();
    await service.core.turnedAway.flush();
    const counts = { robot: 2, ignored: 2, audience: 4, group: 2, closed: 1, placeholder: 2, failover: 0 };
    const { turned_away, warnings } = await service.results('e');
    expect([turned_away, await service.differences()]).toEqual([counts, []]);
    expect(warnings[0]).toMatch(/^Nobody has entered. Turned away: 4 requests outside the audience/);

    const [file, copy] = [join(tempDir(), 'export'), await startService()];
    await exportStore(service.core, file, () => undefined);
    await importFile(copy.core, file, false, () => undefined);
    expect([(await copy.results('e')).turned_away, await copy.summary('e')]).toMatchObject([counts, fields]);

    await service.participate('e', 'x');
    await service.command('e', 'reset');
    await service.core.turnedAway.flush();
    expect((await service.results('e')).turned_away).toEqual(NONE);
  });
});

test('counts that the store does not take are written later', async () => {
  const service = await startService();
  await service.create({ name: 'e' });
  const swap = vi.spyOn(service.core.store, 'swap').mockRejectedValue(new StoreUnavailable('down'));
  await service.participateAll('e', ids(3));
  await expect(service.core.turnedAway.flush()).rejects.toThrow('down');
  swap.mockRestore();
  await service.core.turnedAway.flush();
  expect((await service.results('e')).turned_away).toEqual({ ...NONE, failover: 3 });
});

test.skipIf(!hasRedis)("the results warn when Redis's replies are 350 ms late", async () => {
  const redis = await startRedis();
  const proxy = await startTcpProxy(redis.port);
  const service = await startService({ redis_url: `redis://127.0.0.1:${proxy.port}`, store_timeout_ms: 250 });
  await service.create({ name: 'e' });
  proxy.replyDelayMs = 350;
  const assignments = await service.participateAll('e', ids(20));
  expect(new Set(assignments.map(({ reason }) => reason))).toEqual(new Set(['failover']));
  await waitFor(async () => (await service.results('e')).turned_away.failover === 20);
  proxy.replyDelayMs = 0;
  expect((await service.results('e')).warnings).toContainEqual(expect.stringMatching(/^20 requests fell back/));
  expect(await service.differences()).toEqual([]);
});
