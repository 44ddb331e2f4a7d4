import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import assignments from '../fixtures/sixpack-assignments.json' with { type: 'json' };
import { ids } from '../support/api.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';

const alternatives = ['a', 'b'];

test('gives every client the alternative that Sixpack gives it', async () => {
  const service = await startService();
  for (const { alternative, ...query } of assignments) {
    expect((await service.get('/participate', query)).body).toEqual({
      status: 'ok',
      experiment: { name: query.experiment },
      client_id: query.client_id,
      alternative: { name: alternative },
      assignment: { alternative, reason: 'random', counted: true, params: {} },
    });
  }
});

test("Sixpack's own client works unchanged", async () => {
  const service = await startService();
  const { Session } = createRequire(import.meta.url)('sixpack-client');
  const session = new Session({ client_id: 'mike', base_url: service.url, timeout: 20_000 });
  const [participate, convert] = [session.participate, session.convert].map((method) =>
    promisify(method.bind(session)),
  );

  expect(await participate('button_color', ['red', 'blue'])).toMatchObject({
    status: 'ok',
    alternative: { name: 'red' },
  });
  expect(await convert('button_color')).toMatchObject({ status: 'ok', alternative: { name: 'red' } });
  expect(await convert('button_color', 'signup')).toMatchObject({ conversion: { kpi: 'signup' } });
  expect(await participate('button_color', ['green', 'red'])).toMatchObject({
    status: 'failed',
    alternative: { name: 'green' },
  });
  expect(await participate('nobody', ['x', 'y'], 0)).toMatchObject({ alternative: { name: 'x' } });
  expect(await convert('nobody')).toMatchObject({ status: 'failed', message: 'this client was not participating' });
  expect(await service.totals('button_color')).toEqual([1, 1]);
});

test('returns changes unless the request lists alternatives, and lays params over each other', async () => {
  const service = await startService();
  const changes = [['//h1', 'innerHTML', '<b>"B"</b>']];
  await service.create({
    name: 'e',
    params: { size: 1, colour: 'red' },
    alternatives: [
      { name: 'a', weight: 0 },
      { name: 'b "x"', changes, params: { size: 2 } },
    ],
  });
  const bare = await service.ok(service.get('/participate', { experiment: 'e', client_id: '1' }));
  expect([bare.alternative, bare.assignment.params]).toEqual([{ 'b "x"': changes }, { size: 2, colour: 'red' }]);
  const listing = await service.ok(
    service.get('/participate', { experiment: 'e', client_id: '1', 'alternatives[]': ['b "x"', 'a'] }),
  );
  expect([listing.alternative, listing.assignment]).toEqual([{ name: 'b "x"' }, bare.assignment]);
});

test.each([
  [{ client_id: undefined }, 'missing arguments', 'client_id'],
  [{ experiment: '' }, 'missing arguments', 'experiment'],
  [{ alternatives: ['a'] }, 'experiments require at least two alternatives', 'alternatives'],
  [{ alternatives: ['a', 'a'] }, 'alternatives: "a" is given twice', 'alternatives'],
  [{ alternatives: ['a', ...ids(50)] }, 'alternatives: the limit is 50 alternatives', 'alternatives'],
  [{ experiment: '../x' }, 'invalid experiment name', 'experiment'],
  [{ traffic_fraction: 1.5 }, 'invalid traffic fraction range', 'traffic_fraction'],
  [{ traffic_fraction: 'half' }, 'invalid traffic fraction range', 'traffic_fraction'],
  [{ client_id: 'x'.repeat(257) }, 'client_id: may have at most 256 characters', 'client_id'],
  [{ datetime: '2001-01-01' }, 'datetime: the limit is three years back and one day ahead', 'datetime'],
])('refuses request %#, with the first alternative to fall back on', async (query, message, path) => {
  const service = await startService();
  const { status, body } = await service.get('/participate', {
    experiment: 'e',
    client_id: '1',
    alternatives,
    ...query,
  });
  expect([status, body]).toEqual([
    400,
    { status: 'failed', message, errors: [{ path, message: expect.any(String) }], alternative: { name: 'a' } },
  ]);
  expect((await service.get('/experiments/e')).status).toBe(404);
});

test('force, prefetch and HEAD record nothing', async () => {
  const service = await startService();
  await service.ok(service.send('HEAD', '/participate?experiment=head&client_id=1&alternatives=a&alternatives=b'));
  expect((await service.get('/experiments/head')).status).toBe(404);

  await service.create({ name: 'e' });
  expect(await service.participate('e', '1', { force: 'b' })).toMatchObject({
    alternative: 'b',
    reason: 'forced',
    counted: false,
  });
  await service.ok(service.send('HEAD', '/participate?experiment=e&client_id=1'));
  const foreseen = await service.participate('e', '1', { prefetch: 'YES' });
  expect([foreseen.counted, await service.totals('e')]).toEqual([false, [0, 0]]);

  expect(await service.participate('e', '1', { force: 'unknown' })).toEqual({ ...foreseen, counted: true });
  await service.ok(service.send('HEAD', '/convert?experiment=e&client_id=1'));
  await service.ok(service.send('HEAD', '/pixel.gif?client_id=1'));
  expect([await service.totals('e'), (await service.count()).events]).toEqual([[1, 0], 0]);
});

test.each([
  [{}, { record_force: 'y' }],
  [{ store_override: true }, {}],
])('a recorded force enters a new client, and moves no participant (%#)', async (settings, query) => {
  const service = await startService(settings);
  await service.create({ name: 'e', traffic_fraction: 0 });
  await service.participate('e', '1');
  expect(await service.participate('e', '1', { force: 'b', ...query })).toMatchObject({
    alternative: 'b',
    counted: true,
  });
  expect(await service.participate('e', '1', { force: 'a', ...query })).toMatchObject({
    alternative: 'a',
    counted: false,
  });
  expect(await service.participate('e', '1')).toMatchObject({ alternative: 'b', reason: 'forced', counted: true });
  expect(await service.summary('e')).toMatchObject({ total_participants: 1, excluded_clients: 0 });
});

test('the settings can stop creation, or everything', async () => {
  const closed = await startService({ auto_create: false });
  expect((await closed.get('/participate', { experiment: 'e', client_id: '1', alternatives })).body.message).toBe(
    'experiment does not exist',
  );

  const disabled = await startService({ enabled: false });
  await disabled.create({ name: 'e', alternatives: { a: 0, b: 1 } });
  expect(await disabled.participate('e', '1')).toMatchObject({ alternative: 'a', reason: 'disabled', counted: false });
  expect(await disabled.participate('new', '1', { alternatives })).toMatchObject({ reason: 'disabled' });
  for (const name of ['e', 'new'])
    expect((await disabled.ok(disabled.convert(name, '1'))).conversion.recorded).toBe(false);

  const manual = await startService({ start_manually: true });
  expect(await manual.participate('e', '1', { alternatives })).toMatchObject({ reason: 'draft' });
});

describeOnStores('counting', (newStore) => {
  test('at a fraction of 0.1, only participants convert', async () => {
    const service = await startService(await newStore());
    const entered = await service.participateAll('e', ids(300), { alternatives, traffic_fraction: 0.1 });
    await service.participateAll('e', ids(300), { alternatives, traffic_fraction: 0.1 });
    const converted = await Promise.all(ids(300).map((id) => service.convert('e', id)));
    expect(converted.map(({ status }) => status === 200)).toEqual(entered.map(({ counted }) => counted));
    const participants = entered.filter(({ counted }) => counted).length;
    expect(Math.abs(participants - 30)).toBeLessThan(16);
    expect(await service.summary('e')).toMatchObject({
      total_participants: participants,
      total_conversions: participants,
      excluded_clients: 300 - participants,
      traffic_fraction: 0.1,
    });
  });

  test('raising the fraction moves no participant, and lets the others in', async () => {
    const service = await startService(await newStore());
    const before = await service.participateAll('e', ids(1000), { alternatives, traffic_fraction: 0.2 });
    const after = await service.participateAll('e', ids(1000), { alternatives });
    for (const [index, assignment] of before.entries())
      if (assignment.counted) expect(after[index]).toEqual(assignment);
    expect(await service.summary('e')).toMatchObject({
      total_participants: 1000,
      excluded_clients: 0,
      traffic_fraction: 1,
    });

    await service.ok(service.patch('e', { traffic_fraction: 0 }));
    expect(await service.participate('e', 'new', { alternatives, traffic_fraction: 1 })).toMatchObject({
      reason: 'traffic',
    });
    expect(await service.participate('e', 'client-1')).toEqual(after[1]);
  });

  test('a rolling deploy with other alternatives is refused, and loses nothing', async () => {
    const service = await startService(await newStore());
    for (const id of ids(5)) {
      await service.participate('e', id, { alternatives });
      const { status, body } = await service.get('/participate', {
        experiment: 'e',
        client_id: id,
        alternatives: ['a', 'b', 'c'],
      });
      expect([status, body.message]).toEqual([400, 'experiment alternatives have changed. please delete in the admin']);
    }
    expect(await service.totals('e')).toEqual([5, 0]);
  });

  test('50 requests at once for a new client, over two instances, make one participant', async () => {
    const settings = await newStore();
    const services = [await startService(settings), await startService(settings)];
    // Each request would place the client differently, had it come first.
    await services[0].create({ name: 'e', segmentation_rules: [['attr.side', ['0'], ['1']]] });
    const answers = await Promise.all(
      ids(50).map((_, index) => services[index % 2].participate('e', 'one', { 'attr.side': index % 2 })),
    );
    expect(new Set(answers.map((answer) => JSON.stringify(answer))).size).toBe(1);
    await Promise.all(ids(50).map((_, index) => services[index % 2].participate('new', 'one', { alternatives })));
    expect([await services[1].totals('e'), await services[1].totals('new')]).toEqual([
      [1, 0],
      [1, 0],
    ]);
  });

  test('a scanner fills the limits, and what is running goes on working', async () => {
    const service = await startService({ ...(await newStore()), max_experiments: 20 });
    await service.create({ name: 'real', primary_goal: 'buy' });
    await service.participateAll('used', ids(5), { alternatives });
    await service.participate('real', 'scanner');
    await service.ok(service.convert('real', 'scanner', { kpi: 'signup' }));

    const accepted = async (requests: Promise<{ status: number }>[]) =>
      (await Promise.all(requests)).filter(({ status }) => status !== 400).length;
    expect(
      await accepted(
        ids(1000, 'junk').map((experiment) =>
          service.get('/participate', { experiment, client_id: 'scanner', alternatives }),
        ),
      ),
    ).toBe(19);
    expect(await accepted(ids(100, 'stranger').map((kpi) => service.convert('real', 'nobody', { kpi })))).toBe(0);
    expect(await accepted(ids(1000, 'junk').map((kpi) => service.convert('real', 'scanner', { kpi })))).toBe(49);
    expect(await accepted(ids(700, 'site').map((goal) => service.track('nobody', { goal })))).toBe(500);

    await service.create({ name: 'another' });
    for (const goal of [undefined, 'buy', 'signup']) {
      await service.ok(service.convert('real', 'scanner', { goal }));
      await service.ok(service.track('scanner', { goal }));
    }
    expect(service.logs.filter((line) => line.includes('the limit'))).toHaveLength(3);
    expect((await service.get('/dashboard')).text).toMatch(
      /Delete the unused ones.*Declare its goals.*site-wide goals/s,
    );

    expect((await service.ok(service.send('DELETE', '/api/unused-experiments'))).experiments).toHaveLength(19);
    expect(await service.participate('fresh', '1', { alternatives })).toMatchObject({ counted: true });
    expect(await service.totals('used')).toEqual([5, 0]);
  });
});

test('a batch takes names and pages, and one unknown name does not fail the rest', async () => {
  const service = await startService();
  const changes = [['//h1', 'innerHTML', 'B']];
  await service.create({ name: 'paged', pages: ['/shop/*'], alternatives: { a: [], b: changes } });
  await service.create({ name: 'elsewhere', pages: ['/blog'] });
  await service.create({ name: 'named', alternatives: { a: 0, b: 1 } });
  const query = {
    client_id: '1',
    experiment: ['named', 'unknown', 'named'],
    url: 'https://a.test/shop/mug',
    'force.paged': 'b',
  };
  expect(await service.ok(service.get('/participate/batch', query))).toEqual({
    status: 'ok',
    client_id: '1',
    assignments: [
      { experiment: 'named', alternative: 'b', reason: 'random', counted: true, changes: [], params: {} },
      { experiment: 'unknown', error: 'experiment does not exist' },
      { experiment: 'paged', alternative: 'b', reason: 'forced', counted: false, changes, params: {} },
    ],
  });
  await service.ok(service.get('/participate/batch', { client_id: '2', experiment: 'named', prefetch: true }));
  expect(
    (await service.get('/participate/batch', { client_id: '3', experiment: ['named', ...ids(50)] })).body.message,
  ).toMatch(/limit is 50/);
  expect((await service.get('/participate/batch', { client_id: '3' })).body.message).toBe('missing arguments');
  expect(await service.totals('named')).toEqual([1, 0]);
});
