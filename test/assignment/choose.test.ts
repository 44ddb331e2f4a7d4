import { expect, test } from 'vitest';
import { chooseIndex, passesTrafficGate } from '../../src/assignment/choose.ts';
import { drawFor } from '../../src/assignment/draw.ts';
import { compilePages, parsePage } from '../../src/assignment/pages.ts';

const CLIENTS = Array.from({ length: 10_000 }, (_, index) => String(index + 1));
const shareOf = (clients: string[], holds: (id: string) => boolean) => clients.filter(holds).length / clients.length;

test.each([[[1, 1]], [[1, 1.0001]]])('with weights %j, two experiments are independent', (weights) => {
  const pairOf = (id: string) => ['exp1', 'exp2'].map((name) => chooseIndex(drawFor(name, id), weights)).join();
  for (const pair of ['0,0', '0,1', '1,0', '1,1'])
    expect(Math.abs(shareOf(CLIENTS, (id) => pairOf(id) === pair) - 0.25)).toBeLessThan(0.015);
});

test.each([[[1, 1]], [[30, 70]], [[0, 1, 0, 3]]])(
  'those who pass the traffic gate are split by the weights %j',
  (weights) => {
    const entrants = CLIENTS.filter((id) => passesTrafficGate(drawFor('e', id), 0.3));
    expect(Math.abs(entrants.length - 3000)).toBeLessThan(150);
    const total = weights.reduce((a, b) => a + b);
    for (const [index, weight] of weights.entries()) {
      const share = shareOf(entrants, (id) => chooseIndex(drawFor('e', id), weights) === index);
      expect(Math.abs(share - weight / total)).toBeLessThanOrEqual(weight && 0.03);
    }
  },
);

test.each([
  ['/pricing', 'https://a.test/pricing?utm=1#top', true],
  ['/pricing', 'https://a.test/pricing/', true],
  ['/pricing', 'https://a.test/pricing/teams', false],
  ['/pricing', 'https://a.test/en/pricing', false],
  ['/', 'https://a.test', true],
  ['/', 'https://a.test/x', false],
  ['*', '/anything', true],
  ['/shop/*/buy', '/shop/mugs/red/buy', true],
  ['*/checkout', 'https://a.test/en/checkout', true],
  ['/a.b', '/axb', false],
  ['/café', 'https://a.test/caf%C3%A9', true],
  ['/search?q=*', '/search?q=mugs', true],
  ['/search?q=*', '/search', false],
  ['/#/cart', 'https://a.test/#/cart', true],
  ['https://A.test/*', 'https://a.test/x?y', true],
  ['https://a.test/*', 'http://a.test/x', false],
  ['https://a.test*', 'https://a.test/x', true],
  ['a.test/x', 'https://a.test/x', true],
  ['https://*.a.test/*', 'https://www.a.test/', true],
  ['https://*.a.test/*', 'https://evil.test/x.a.test/', false],
  [`/${'*a'.repeat(50)}*b`, `/${'a'.repeat(20_000)}`, false],
])('page pattern %# (%s)', (pattern, url, matches) => {
  expect(compilePages([pattern])(parsePage(url) as any)).toBe(matches);
});
