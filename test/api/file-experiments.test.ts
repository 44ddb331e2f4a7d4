import { expect, test } from 'vitest';
import { parseYaml } from '../../src/config/yaml.ts';
import { ids } from '../support/api.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';

const SPLIT = `
my_first_experiment:
  alternatives:
    - a
    - b
  metadata:
    a:
      text: Have a fine day
    b: Go away
:my_second_experiment:
  :alternatives:
    - :name: a
      :percent: 67
    - b
  :metric: :purchase
  :goals: [refund]
  :resettable: false
  :algorithm: Split::Algorithms::Whiplash
prices:
  alternatives: {200: 1, 1.10: 2, 100: 3}
`;

test("Split's YAML defines experiments", async () => {
  const service = await startService({ experiments: parseYaml(SPLIT, 'the test') });
  expect((await service.participate('my_first_experiment', '1', { force: 'a' })).params).toEqual({
    text: 'Have a fine day',
  });
  expect(await service.summary('my_second_experiment')).toMatchObject({
    alternatives: [{ name: 'a', percent: 67 }, 'b'],
    primary_goal: 'purchase',
    goals: ['refund'],
    algorithm: 'thompson',
  });
  expect((await service.get('/experiments/prices')).text).toContain('{"200":1,"1.10":2,"100":3}');
});

describeOnStores('experiments in the file', (newStore) => {
  test('are created once by instances that start together', async () => {
    const settings = { ...(await newStore()), experiments: { e: { alternatives: ['a', 'b'] } } };
    const services = await Promise.all(ids(4).map(() => startService(settings)));
    await Promise.all(services.map((service, index) => service.participate('e', String(index))));
    expect(await services[0].summary('e')).toMatchObject({ total_participants: 4, revision: 1 });
  });

  test('change like a PATCH, and undo nothing that an administrator did', async () => {
    const store = await newStore();
    const start = (e: object) => startService({ ...store, experiments: { e } });
    const first = await start({ alternatives: { a: 9, b: 1 }, traffic_fraction: 0.9, description: 'old' });
    await first.participateAll('e', ids(20));
    await first.ok(first.patch('e', { traffic_fraction: 0.1 }));
    await first.command('e', 'pause');
    const { total_participants } = await first.setWinner('e', 'b');

    const kept = {
      total_participants,
      winner: 'b',
      is_paused: true,
      traffic_fraction: 0.1,
      alternatives: ['a', 'b', 'c'],
      description: null,
    };
    const second = await start({ alternatives: ['a', 'b', 'c'], traffic_fraction: 0.9 });
    expect(await second.summary('e')).toMatchObject(kept);
    const third = await start({ alternatives: ['x', 'b'], traffic_fraction: 0.9 });
    expect(await third.summary('e')).toMatchObject(kept);
    expect(third.logs.join()).toMatch(/"e" was not applied.*reset/);
  });
});
