import { OFREPProvider } from '@openfeature/ofrep-provider';
import { OpenFeature } from '@openfeature/server-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { startService } from '../support/service.ts';

test("OpenFeature's own provider evaluates an experiment, which enrols the client", async () => {
  const service = await startService();
  await service.create({
    name: 'button_color',
    alternatives: ['red', 'blue'],
    params: { size: 2, nested: {} },
    segmentation_rules: [['attr.plan', ['pro'], []]],
  });
  await OpenFeature.setProviderAndWait(new OFREPProvider({ baseUrl: service.url }));
  onTestFinished(() => OpenFeature.close());
  const flags = OpenFeature.getClient();

  expect(await flags.getStringDetails('button_color', 'default', { targetingKey: '1', team: { id: 1 } })).toMatchObject(
    { value: 'blue', variant: 'blue', reason: 'SPLIT', flagMetadata: { size: 2 } },
  );
  expect(await flags.getStringDetails('button_color', 'default', { targetingKey: '2', plan: 'pro' })).toMatchObject({
    value: 'red',
    reason: 'TARGETING_MATCH',
  });
  expect(await flags.getStringDetails('unknown', 'default', { targetingKey: '1' })).toMatchObject({
    value: 'default',
    errorCode: 'FLAG_NOT_FOUND',
  });
  expect(await flags.getStringDetails('button_color', 'default', {})).toMatchObject({
    value: 'default',
    errorCode: 'TARGETING_KEY_MISSING',
  });
  expect(await service.totals('button_color')).toEqual([2, 0]);
});

test('the bulk call enrols nobody, keeps drafts private, and honours its ETag', async () => {
  const service = await startService();
  await service.create({ name: 'button_color', alternatives: ['red', 'blue'] });
  await service.create({ name: 'secret', start_manually: true });
  const evaluate = (body: unknown, headers = {}) => service.send('POST', '/ofrep/v1/evaluate/flags', body, headers);
  const context = { targetingKey: '1' };
  const { body, headers } = await evaluate({ context });
  expect([body.flags, await service.totals('button_color')]).toMatchObject([
    [{ key: 'button_color', value: 'blue' }],
    [0, 0],
  ]);
  expect((await evaluate({ context }, { 'if-none-match': headers.etag })).status).toBe(304);
  await service.setWinner('button_color', 'red');
  expect((await evaluate({ context }, { 'if-none-match': headers.etag })).body.flags).toMatchObject([
    { value: 'red', reason: 'STATIC' },
  ]);
  expect([(await evaluate('{')).body.errorCode, (await evaluate({ context: [] })).body.errorCode]).toEqual([
    'PARSE_ERROR',
    'INVALID_CONTEXT',
  ]);
});
