import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { SCENARIOS } from './calls.ts';
import { type Pin, play } from './play.ts';

const RELEASED: (Pin & { scenario: string })[] = readFileSync('test/fixtures/format-1/replies.jsonl', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

/** Results that the first release had wrong, or left unsaid: where they are, and what stands there now. */
const CORRECTED: [path: RegExp, isRight: (pinned: any, found: any) => boolean][] = [
  // It goes on to say which lifts are ruled out.
  [
    /\.verdict\.summary$/,
    (pinned, found) =>
      found.replace(/, (but lifts below .* are ruled out|and no lift is ruled out yet)/, '') === pinned,
  ],
  // The bulk call gave the client both experiments of a group.
  [
    /flags: \.body\.flags\.6\.(reason|metadata\.sixpack_reason)$/,
    (pinned, found) => ['SPLIT TARGETING_MATCH', 'random group'].includes(`${pinned} ${found}`),
  ],
];

/** Where `found` fails to cover `pinned`. Objects may gain members; everything else stays. */
function gaps(pinned: any, found: any, path: string): string[] {
  if (CORRECTED.some(([where, isRight]) => where.test(path) && isRight(pinned, found))) return [];
  const isSameShape =
    typeof pinned === 'object' &&
    typeof found === 'object' &&
    pinned !== null &&
    found !== null &&
    (!Array.isArray(pinned) || pinned.length === found.length);
  if (isSameShape) return Object.keys(pinned).flatMap((key) => gaps(pinned[key], found[key], `${path}.${key}`));
  return pinned === found ? [] : [`${path} was ${JSON.stringify(pinned)}, and is ${JSON.stringify(found)}`];
}

/** A reply may vary by more than it did. */
function withVaryAsSet({ headers, ...pin }: Pin) {
  const names = headers.vary?.split(/, */) ?? [];
  return { ...pin, headers: { ...headers, vary: Object.fromEntries(names.map((name) => [name, true])) } };
}

/** Headers whose absence is part of the answer. */
const GRANTS = ['access-control-allow-origin', 'set-cookie'];

test.each(Object.keys(SCENARIOS))("with %s, the replies cover the first release's", async (scenario) => {
  const pinned = RELEASED.filter((each) => each.scenario === scenario).map(({ scenario: _, ...pin }) => pin);
  const found = await play(resolve('dist/sixpack.js'), scenario);
  expect(found.map(({ call }) => call)).toEqual(pinned.map(({ call }) => call));
  expect(
    pinned.flatMap((pin, index) => {
      const headers = { ...Object.fromEntries(GRANTS.map((name) => [name, undefined])), ...pin.headers } as any;
      return gaps(withVaryAsSet({ ...pin, headers }), withVaryAsSet(found[index]), `${index} ${pin.call}: `);
    }),
  ).toEqual([]);
});
