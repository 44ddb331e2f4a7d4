import { expect } from 'vitest';
import { ids } from '../support/api.ts';
import type { TestService } from '../support/service.ts';

export const statusOf = async (service: Pick<TestService, 'get'>) => (await service.get('/_status')).status;

/** Enough clients to reach every shard, through the calls that take many keys. */
export async function expectWorking(service: TestService, name = 'e') {
  await service.create({ name });
  const assignments = await service.participateAll(name, ids(64));
  expect(assignments.filter(({ counted }) => counted)).toHaveLength(64);
  await Promise.all(ids(64).map((id) => service.ok(service.convert(name, id, { value: 0.5 }))));
  await service.ok(service.track('client-1', { goal: 'signup' }));
  expect([await service.totals(name), await service.differences(), await statusOf(service)]).toEqual([
    [64, 64],
    [],
    200,
  ]);
}
