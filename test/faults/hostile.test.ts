import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFINITION_FIELDS } from '../../src/experiments/definition/definition.ts';
import { sendRaw } from '../support/net.ts';
import { startService } from '../support/service.ts';
import { describeOnStores } from '../support/stores.ts';
import { byStrength, SCALED } from '../support/strength.ts';

const AWKWARD = [
  '',
  ' ',
  '__proto__',
  'constructor',
  'toString',
  '\0',
  '\r\nSet-Cookie: x',
  '\ud800',
  '😀',
  '-1',
  '1e999',
  'NaN',
  '{x}',
  '%',
  '../..',
  'http://[',
  'x'.repeat(300),
];
const MEANINGFUL = [
  'e',
  'a',
  'b',
  'buy',
  '1',
  '0.5',
  'true',
  'day',
  'all',
  'site',
  'browser',
  'india',
  'safari',
  'random',
  'location',
  'attr.x',
  '::1',
  'https://a.test/',
  '2026-13-45',
  'thompson',
];
const text = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.constantFrom(...MEANINGFUL),
  fc.string({ unit: 'binary', maxLength: 12 }),
);
const PARAMETERS =
  'experiment client_id alternatives alternatives[] traffic_fraction force force.e record_force prefetch user_agent ip_address location url referrer attr attr.x attr.__proto__ datetime callback confirm kpi goal value event_id reset period by population site alternative state q limit cursor baseline lift alpha power page next token add seen name weight.0 alternatives.0.name alternatives.9.changes.3.value goals.0.name audience.0.words context'.split(
    ' ',
  );
const key = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.constantFrom(
      ...PARAMETERS,
      ...Object.keys(DEFINITION_FIELDS),
      'metadata',
      'revision',
      'targetingKey',
    ),
  },
  text,
);
const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    text,
    fc.constantFrom(null, true, 0, 1, -1, 0.5, 1e300),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(key, tie('value'), { maxKeys: 3 }),
  ),
})).value;
const encode = (value: string) => new URLSearchParams({ _: value }).toString().slice(2);
const form = fc
  .array(fc.tuple(key, text), { maxLength: 4 })
  .map((pairs) => pairs.map((pair) => pair.map(encode).join('=')).join('&'));
const body = fc.oneof(
  form,
  fc.uint8Array({ maxLength: 20 }),
  json.map((value) => JSON.stringify(value)),
  {
    weight: 4,
    arbitrary: fc
      .tuple(
        fc.constantFrom({}, { name: 'made', alternatives: ['a', 'b'] }, { context: { targetingKey: '1' } }),
        fc.dictionary(key, json, { maxKeys: 2 }),
      )
      .map((parts) => JSON.stringify(Object.assign({}, ...parts))),
  },
);
const HEADERS = [
  'user-agent',
  'x-forwarded-for',
  'forwarded',
  'location',
  'origin',
  'referer',
  'cookie',
  'host',
  'x-forwarded-host',
  'content-type',
  'accept-encoding',
  'if-none-match',
  'access-control-request-headers',
];
const headers = fc.dictionary(
  fc.constantFrom(...HEADERS),
  fc.oneof(text, fc.constant('multipart/form-data')).map((value) => value.replaceAll(/[^ -~\xa0-\xff]/g, '')),
  { maxKeys: 3 },
);

describeOnStores('arbitrary requests', (newStore) => {
  test('to every route cause no 500, and break no invariant', SCALED, async () => {
    const service = await startService({
      ...(await newStore()),
      admin_token: 'token',
      trust_proxy: 1,
      cors_origin: 'https://*.a.test',
    });
    const request = fc.record({
      segment: fc.oneof({ weight: 4, arbitrary: fc.constant('e') }, text),
      known: fc.boolean(),
      query: form,
      body,
      headers,
      other: fc.constantFrom(...Array(8).fill(undefined), 'OPTIONS', 'HEAD'),
    });
    const statuses = new Set<number>();

    for (const [index, { path, methods }] of service.routes.entries()) {
      if (service.core.catalog.cached('e')?.stored.revision !== 1) {
        await service.send('DELETE', '/api/experiments/e');
        await service.create({
          name: 'e',
          pages: ['/*'],
          rollups: ['browser', 'site', 'referrer', 'network', 'attr.x', 'header.origin'],
        });
      }
      await service.participate('e', '1');
      const isRich = /^\/(participate|convert|track|create|api\/experiments\/:name$)/.test(path);
      const requests = fc.sample(request, { seed: index, numRuns: isRich ? byStrength(150, 400) : byStrength(15, 40) });
      await Promise.all(
        requests.map(async (each, number) => {
          const method = each.other ?? methods[number % methods.length];
          const target = `${path.replace(/:\w+/, encode(each.segment))}?${each.query}${each.known ? '&experiment=e&client_id=1' : ''}`;
          const answer = await service.send(
            method,
            target,
            method === 'GET' || each.other ? undefined : each.body,
            each.headers,
          );
          expect(answer.status, `${method} ${target} ${each.body}`).toBeLessThan(500);
          statuses.add(answer.status);
        }),
      );
    }
    expect([...statuses]).toEqual(expect.arrayContaining([200, 303, 400, 404]));
    expect([await service.differences(), Object.keys(Object.prototype)]).toEqual([[], []]);
  });
});

test('a request that is too slow or too large is cut off', async () => {
  const service = await startService();
  const post = 'POST /convert HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length:';
  const answers = await Promise.all(
    ['GET /_status HTTP/1.1\r\nHost: local', `${post} 100\r\n\r\nhalf`, `${post} 5000000000\r\n\r\n`].map((start) =>
      sendRaw(service.url, start),
    ),
  );
  expect(answers.map(({ status, text }) => [status, JSON.parse(text).status])).toEqual([
    [408, 'failed'],
    [408, 'failed'],
    [413, 'failed'],
  ]);
});
