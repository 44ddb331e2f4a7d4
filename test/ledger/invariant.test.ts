import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AGENTS } from '../support/agents.ts';
import { startService, type TestService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';
import { byStrength, SCALED } from '../support/strength.ts';

const GOALS = [
  'cart',
  { name: 'buy', type: 'sum', cap: 'auto', window_days: 5 },
  { name: 'abandoned', include: ['cart'], exclude: ['buy'] },
];
const DEFINITIONS = [
  {
    name: 'ruled',
    segmentation_rules: [['attr.plan', ['pro'], []]],
    traffic_fraction: 0.7,
    rollups: ['browser', 'attr.plan'],
    group: 'g',
  },
  { name: 'pixel', require_pixel: true, goals: GOALS, group: 'g', adjust_by: 'goal.buy' },
  { name: 'again', resettable: true, goals: GOALS, adjust_by: 'attr.spent' },
];

const one = <T>(...values: T[]) => fc.constantFrom(...values);
const name = one(...DEFINITIONS.map((each) => each.name));
const client_id = one('ann', 'bob', 'cy', 'di', 'ed');
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();
const visitor = {
  client_id,
  user_agent: one(undefined, AGENTS.iphone, AGENTS.googlebot),
  'attr.plan': one(undefined, 'pro', 'free'),
  'attr.spent': one(undefined, 0.3, 2000),
  datetime: one(undefined, 3, 40),
  url: one(undefined, 'https://a.test/', 'https://b.test/'),
};
const event = {
  goal: one(undefined, 'cart', 'buy', 'other'),
  value: one(undefined, 0.1, -3, 1234.56),
  event_id: one(undefined, 'x', 'y'),
};
const get = (path: string, query: object) =>
  fc.record({ method: one('GET'), path: one(path), query: fc.record(query as any) });
const admin = (method: string, suffix: string, body: fc.Arbitrary<unknown> = one(undefined)) =>
  fc.record({ method: one(method), path: name.map((each) => `/api/experiments/${each}${suffix}`), body });

/** The more `traffic`, the rarer are the edits, resets and erasures among it. */
const operations = (traffic: number) =>
  fc.oneof(
    {
      weight: 24 * traffic,
      arbitrary: get('/participate', {
        ...visitor,
        experiment: name,
        force: one(undefined, undefined, 'b'),
        record_force: one(true),
        prefetch: one(false, false, true),
      }),
    },
    {
      weight: 8 * traffic,
      arbitrary: get('/participate/batch', {
        ...visitor,
        experiment: fc.array(name, { minLength: 1 }),
        confirm: fc.boolean(),
      }),
    },
    {
      weight: 24 * traffic,
      arbitrary: get('/convert', { ...visitor, ...event, experiment: name, reset: one(undefined, true, false) }),
    },
    { weight: 10 * traffic, arbitrary: get('/track', { ...visitor, ...event }) },
    { weight: 5, arbitrary: get('/pixel.gif', { ...visitor, ...event }) },
    { weight: 4, arbitrary: fc.record({ method: one('DELETE'), path: client_id.map((id) => `/api/clients/${id}`) }) },
    {
      weight: 5,
      arbitrary: admin(
        'PATCH',
        '',
        one(
          { traffic_fraction: 0.2 },
          { traffic_fraction: 1 },
          { alternatives: { a: 1, b: 4 } },
          { alternatives: ['a', 'b', 'c'] },
          { alternatives: ['b', 'a'] },
          { alternatives: ['a', { name: 'b', off: true }] },
          { enrolling: false },
          { enrolling: true },
          { rollups: ['os'] },
        ),
      ),
    },
    {
      weight: 3,
      arbitrary: one('pause', 'resume', 'start', 'resume', 'reset', 'reset', 'archive').chain((command) =>
        admin('POST', `/${command}`),
      ),
    },
    {
      weight: 1,
      arbitrary: fc.oneof(
        admin('PUT', '/winner', one({ alternative: 'b' })),
        admin('POST', '/reset', one({ reshuffle: true })),
        admin('DELETE', '/winner'),
        admin('DELETE', ''),
      ),
    },
  );

async function perform(service: TestService, { method, path, query, body }: any) {
  const { status, text } = await (query
    ? service.get(path, { ...query, datetime: query.datetime && daysAgo(query.datetime) })
    : service.send(method, path, body));
  expect(status, text).toBeLessThan(500);
}

describeOnStores('after any sequence of operations', (newStore) => {
  test('the counters equal the tally of the records', SCALED, async () => {
    const operation = operations(byStrength(2, 1));
    let participants = 0;
    // Operations come in bursts, which race each other across two instances.
    const bursts = fc.array(fc.array(operation, { minLength: 1, maxLength: 6 }), { minLength: 30, maxLength: 60 });
    const property = fc.asyncProperty(bursts, async (sequence) => {
      const settings = await newStore();
      const services = [await startService(settings), await startService(settings)];
      for (const definition of DEFINITIONS) await services[0].create(definition);
      for (const burst of sequence) await Promise.all(burst.map((each, index) => perform(services[index % 2], each)));

      expect(await services[0].differences()).toEqual([]);
      for (const experiment of (await services[0].ok(services[0].get('/api/experiments'))).experiments) {
        const { alternatives, series } = await services[0].results(experiment.name, { goal: 'cart' });
        for (const [index, alternative] of alternatives.entries()) {
          expect(alternative.conversions).toBeLessThanOrEqual(alternative.participants);
          expect(series.reduce((total: number, point: any) => total + point.alternatives[index].participants, 0)).toBe(
            alternative.participants,
          );
        }
        participants += experiment.total_participants;
      }
      await Promise.all(services.map((service) => service.stop()));
    });
    await fc.assert(property, { seed: 20, numRuns: byStrength(8, 20), endOnFailure: true });
    expect(participants).toBeGreaterThan(20);
  });
});
