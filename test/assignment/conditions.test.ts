import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { factTestsOf } from '../../src/assignment/operators.ts';
import { parseYaml } from '../../src/config/yaml.ts';
import { startService, type TestService } from '../support/service.ts';

const CASES = JSON.parse(readFileSync('test/assignment/conditions.json', 'utf8'));

const ask = async (service: TestService, experiment: string, visitor: object) =>
  (await service.ok(service.send('POST', '/participate', { experiment, client_id: 'x', prefetch: true, ...visitor })))
    .assignment;

test('the file of cases holds', async () => {
  const service = await startService();
  for (const { about, audience, enter, stay_out } of CASES.audiences) {
    await service.create({ name: about, audience });
    for (const visitor of [...enter, ...stay_out])
      expect((await ask(service, about, visitor)).reason, `${about}: ${JSON.stringify(visitor)}`).toBe(
        enter.includes(visitor) ? 'random' : 'audience',
      );
  }
  for (const { about, rule, gets } of CASES.rules) {
    await service.create({ name: about, alternatives: ['0', '1', '2'], segmentation_rules: [rule] });
    for (const [visitor, index] of gets) {
      const { reason, alternative } = await ask(service, about, visitor);
      expect(reason === rule[0] ? Number(alternative) : null, `${about}: ${JSON.stringify(visitor)}`).toBe(index);
    }
  }
});

test('a pattern agrees with a regular expression, and cannot be made to backtrack', () => {
  const like = (pattern: string, fact: string) => factTestsOf({ like: [pattern] })[0](fact);
  fc.assert(
    fc.property(fc.stringMatching(/^[ab*]{1,6}$/), fc.stringMatching(/^[ab]{0,8}$/), (pattern, fact) => {
      expect(like(pattern, fact)).toBe(new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(fact));
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(like(`${'*a'.repeat(90)}*b*`, 'a'.repeat(1_000_000))).toBe(false);
});

test('a condition that cannot be read is refused with an example', async () => {
  const service = await startService();
  const cases: [unknown, string, RegExp][] = [
    [{ 'attr.age': { over: 18 } }, 'audience.attr.age.over', /not an operator.*as in \{"gte": 18\}/],
    [{ 'attr.age': {} }, 'audience.attr.age', /needs an operator.*\{"gte": 18\}/],
    [{ 'attr.age': { gt: '1,000' } }, 'audience.attr.age.gt', /must be a number.*\{"gt": 18\}/],
    [{ 'attr.app': { version: 'two or later' } }, 'audience.attr.app.version', /\{"version": ">=2.10 <3"\}/],
    [{ 'attr.app': { version: 2.1 } }, 'audience.attr.app.version', /in quotes/],
    [{ 'attr.x': { like: Array(101).fill('*') } }, 'audience.attr.x.like', /limit is 100/],
    [{ 'attr.x': { in: [] } }, 'audience.attr.x.in', /at least one word/],
    [{ location: { gt: 1 } }, 'audience.location.gt', /does not apply/],
    [[{ site: 'a' }, { location: { not_in: 'germny' } }], 'audience.1.location.not_in', /"germany"/],
    [{ 'attr.x': 'a', 'Attr.X': 'b' }, 'audience', /twice/],
    [[], 'audience', /at least one audience/],
    [Array(21).fill({ site: 'a' }), 'audience', /limit is 20/],
  ];
  for (const [audience, path, message] of cases) {
    const { status, body } = await service.send('POST', '/create-experiment', {
      name: 'e',
      alternatives: ['a', 'b'],
      audience,
    });
    expect([status, body.errors[0]]).toEqual([400, { path, message: expect.stringMatching(message) }]);
  }
});

test('a word that looks like an operator stays a word, with a warning that shows the operator', async () => {
  const service = await startService();
  const audience = { 'attr.x': ['>=18', '!pro', '>=2.10.1', '*@example.com', '21+', 'plain'] };
  const { warnings } = await service.create({ name: 'e', audience });
  expect(warnings).toEqual(
    ['{"gte":18}', '{"not_in":["pro"]}', '{"version":">=2.10.1"}', '{"like":["*@example.com"]}', '{"gte":21}'].map(
      (operator) => expect.stringContaining(operator),
    ),
  );
  expect((await ask(service, 'e', { 'attr.x': '>=18' })).reason).toBe('random');
  expect((await ask(service, 'e', { 'attr.x': 20 })).reason).toBe('audience');
});

test('a long number keeps every digit, in JSON and YAML, in a definition and a request', async () => {
  const [own, rounded] = ['469096912275144706', '469096912275144700'];
  const yaml = `file: {alternatives: [a, b], audience: {attr.org_id: {gte: ${own}, lte: ${own}}}}`;
  const service = await startService({ experiments: parseYaml(yaml, 'the test') });
  const body = `{"name": "api", "alternatives": ["a", "b"], "audience": {"attr.org_id": [${own}]}}`;
  await service.ok(service.send('POST', '/create-experiment', body));
  for (const name of ['file', 'api']) {
    await service.ok(service.patch(name, { description: 'An edit writes the definition again' }));
    for (const [number, reason] of [
      [rounded, 'audience'],
      [own, 'random'],
    ]) {
      const json = `{"experiment": "${name}", "client_id": "x", "attr": {"org_id": ${number}}}`;
      expect((await service.send('POST', '/participate', json)).body.assignment.reason).toBe(reason);
      const context = `{"context": {"targetingKey": "y", "org_id": ${number}}}`;
      const flag = await service.send('POST', `/ofrep/v1/evaluate/flags/${name}`, context);
      expect(flag.body.metadata.sixpack_reason).toBe(reason);
    }
  }
});

test('a query string gives lists and nested attributes, also as PHP and Rails write them', async () => {
  const service = await startService();
  await service.create({ name: 'e', audience: { 'attr.team.role': ['beta'] } });
  for (const name of ['attr.team.role', 'attr.team.role[]', 'attr[team][role][]', 'attr[team][role][0]'])
    expect((await service.participate('e', name, { [name]: ['beta', 'admin'] })).reason, name).toBe('random');
});

test('the language, the query and the referrer are rollups too, and headers stand in for parameters', async () => {
  const service = await startService();
  const rollups = ['language', 'query.utm_source', 'referrer', 'attr.role'];
  await service.create({ name: 'e', rollups });
  const common = { referrer: 'https://bing.com/x' };
  await service.participate(
    'e',
    '1',
    { ...common, language: 'de', url: '/?utm_source=News', 'attr.role': ['b', 'a'] },
    { 'accept-language': 'fr' },
  );
  await service.participate(
    'e',
    '2',
    { ...common, 'attr.role': ['a', 'b'] },
    { 'accept-language': 'de-AT,en;q=0.5', referer: 'https://example.com/?utm_source=news' },
  );
  const valuesBy = async (by: string) => (await service.results('e', { by })).breakdown.map(({ value }: any) => value);
  expect(await Promise.all(rollups.map(valuesBy))).toEqual([['de'], ['news'], ['bing.com'], ['a, b']]);
});
