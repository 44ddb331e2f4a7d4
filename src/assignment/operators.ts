import Range from 'semver/classes/range.js';
import coerce from 'semver/functions/coerce.js';
import { compareDecimals, parseDecimal } from '../support/decimals.ts';
import { fold } from '../support/text.ts';

/** As text, where a JavaScript number would lose digits. */
export type Bound = number | string;

/** All that are given must hold. */
export interface Operators {
  in?: string[] | undefined;
  not_in?: string[] | undefined;
  gt?: Bound | undefined;
  gte?: Bound | undefined;
  lt?: Bound | undefined;
  lte?: Bound | undefined;
  version?: string | undefined;
  like?: string[] | undefined;
  exists?: boolean | undefined;
}

type FactTest = (fact: string) => boolean;

const LONGEST_VERSION = 100;
const ORDERS: ['gt' | 'gte' | 'lt' | 'lte', (order: number) => boolean][] = [
  ['gt', (order) => order > 0],
  ['gte', (order) => order >= 0],
  ['lt', (order) => order < 0],
  ['lte', (order) => order <= 0],
];

function boundTest(written: Bound, holds: (order: number) => boolean): FactTest {
  const bound = parseDecimal(String(written));
  return (fact) => {
    const number = parseDecimal(fact);
    return !!bound && !!number && holds(compareDecimals(number, bound));
  };
}

/** Throws if it cannot be read. Other ecosystems put commas between the parts. */
export function parseVersionRange(written: string): Range {
  return new Range(written.replaceAll(',', ' '));
}

function versionTest(written: string): FactTest {
  const { set } = parseVersionRange(written);
  return (fact) => {
    const version =
      fact.length <= LONGEST_VERSION && /^v?\d/.test(fact) && coerce(fact, { includePrerelease: true, loose: true });
    // By order alone. The range's own test is for installing, and would keep 2.11.0-beta out of ">=2.10".
    return !!version && set.some((comparators) => comparators.every((each) => each.test(version.version)));
  };
}

/** Taking each part between the stars at its first place is always right, so there is no backtracking. */
function patternTest(pattern: string): FactTest {
  const [head = '', ...middle] = fold(pattern).split('*');
  const tail = middle.pop();
  if (tail === undefined) return (fact) => fact === head;
  return (fact) => {
    if (!fact.startsWith(head) || !fact.endsWith(tail)) return false;
    let position = head.length;
    for (const part of middle) {
      const found = fact.indexOf(part, position);
      if (found < 0) return false;
      position = found + part.length;
    }
    return position <= fact.length - tail.length;
  };
}

/** The operators that mean the same for every kind, each as a test of one fact. */
export function factTestsOf(operators: Operators): FactTest[] {
  const tests = ORDERS.flatMap(([name, holds]) => {
    const bound = operators[name];
    return bound === undefined ? [] : boundTest(bound, holds);
  });
  if (operators.version !== undefined) tests.push(versionTest(operators.version));
  const patterns = operators.like?.map(patternTest);
  if (patterns) tests.push((fact) => patterns.some((matches) => matches(fact)));
  return tests;
}
