import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { choose, createClient } from '../../src/sdk/index.ts';
import { sha1 } from '../../src/sdk/sha1.ts';
import assignments from '../fixtures/sixpack-assignments.json' with { type: 'json' };
import { ids } from '../support/api.ts';
import { freePort, startHttp } from '../support/net.ts';
import { startService } from '../support/service.ts';

test("sha1 is Node's", () => {
  const property = fc.property(
    fc.string({ unit: 'binary', maxLength: 150, size: 'max' }),
    (text) => sha1(text) === createHash('sha1').update(text).digest('hex'),
  );
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

test('choose agrees with Sixpack and with the service', async () => {
  for (const { experiment, alternatives, client_id, alternative } of assignments)
    expect(choose(experiment, alternatives, client_id)).toBe(alternative);
  const service = await startService();
  const weights = { a: 1, b: 0, c: 2.5 };
  await service.create({ name: 'é', alternatives: weights });
  const served = await service.participateAll('é', ids(200));
  expect(ids(200).map((id) => choose('é', weights, id))).toEqual(served.map(({ alternative }) => alternative));
  expect(() => choose('e', { a: 0, b: 0 }, '1')).toThrow(RangeError);
});

test('participates, batches, converts and tracks', async () => {
  const service = await startService();
  await service.create({ name: 'ruled', params: { x: 1 }, segmentation_rules: [['attr.plan', [], ['pro']]] });
  const errors: string[] = [];
  const client = createClient({
    url: `${service.url}/`,
    timeoutMs: 20_000,
    onError: ({ message }) => errors.push(message),
  });
  const visitor = { clientId: '1', attributes: { plan: 'pro' } };

  expect(await client.participate('button_color', ['red', 'blue'], visitor)).toEqual({
    alternative: 'blue',
    reason: 'random',
    counted: true,
    params: {},
  });
  expect(
    await client.batch({ ruled: ['a', 'b'], button_color: ['red', 'green'], unknown: ['x', 'y'] }, visitor),
  ).toMatchObject({
    ruled: { alternative: 'b', params: { x: 1 } },
    button_color: { alternative: 'red', reason: 'failover' },
    unknown: { alternative: 'x', reason: 'failover' },
  });
  const order = { goal: 'buy', value: 3, eventId: 'order' };
  expect([
    await client.convert('ruled', visitor, order),
    await client.convert('ruled', visitor, order),
    await client.convert('ruled', { clientId: '2' }),
  ]).toEqual([true, false, false]);
  expect(await client.track(visitor, { goal: 'buy' })).toEqual(['button_color', 'ruled']);
  expect(errors).toEqual([/does not exist/, /"blue"/, /not participating/].map((each) => expect.stringMatching(each)));
});

test('falls back to the control, without throwing, whatever the service does', async () => {
  const broken = [
    `http://127.0.0.1:${await freePort()}`,
    'not a url',
    await startHttp(() => undefined),
    await startHttp((_, response) => response.write('{')),
    await startHttp((_, response) => response.end('null')),
  ];
  for (const url of broken) {
    const client = createClient({ url, timeoutMs: 50, onError: () => expect.unreachable() });
    const visitor = { clientId: '1' };
    expect(await client.participate('e', ['a', 'b'], visitor)).toEqual({
      alternative: 'a',
      reason: 'failover',
      counted: false,
      params: {},
    });
    expect([
      (await client.batch({ e: ['a', 'b'] }, visitor)).e.alternative,
      await client.convert('e', visitor),
      await client.track(visitor),
    ]).toEqual(['a', false, undefined]);
  }
});
