import type { Visitor } from '../visitors/visitor.ts';
import { compileWords, factsReader } from './kinds.ts';
import { factTestsOf, type Operators } from './operators.ts';

/** A list of words is short for `in`. */
export type Condition = string[] | Operators;
/** By kind. All must hold. */
export type Audience = Record<string, Condition>;

/** Gives the index of the entry that describes the visitor most specifically, if any does. */
export type Matcher = (visitor: Visitor) => number | undefined;

const FAILS = -1;
/** Less specific than any word. */
const HOLDS = 0;

export function operatorsOf(condition: Condition): Operators {
  return Array.isArray(condition) ? { in: condition } : condition;
}

export function audiencesOf(audience: Audience | Audience[] | undefined): Audience[] {
  return [audience ?? []].flat();
}

/** An attribute that is an object has no value of its own, and exists all the same. */
function hasMembers(kind: string, { attributes }: Visitor): boolean {
  const prefix = `${kind.slice('attr.'.length)}.`;
  return kind.startsWith('attr.') && [...attributes.keys()].some((name) => name.startsWith(prefix));
}

/** Gives `FAILS`, or how specifically the condition describes the visitor. */
function compileCondition(kind: string, condition: Condition): (facts: string[], visitor: Visitor) => number {
  const operators = operatorsOf(condition);
  const { exists } = operators;
  const wanted = operators.in && compileWords(kind, operators.in);
  const unwanted = operators.not_in && compileWords(kind, operators.not_in);
  const tests = factTestsOf(operators);
  return (facts, visitor) => {
    if (exists !== undefined && exists !== (facts.length > 0 || hasMembers(kind, visitor))) return FAILS;
    // Who is nowhere known may well be in the place that is to be left out.
    if (unwanted && (facts.length === 0 ? kind === 'location' : facts.some((fact) => unwanted(fact, visitor))))
      return FAILS;
    if (!wanted && tests.length === 0) return HOLDS;
    let best = FAILS;
    for (const fact of facts) {
      if (tests.every((holds) => holds(fact))) best = Math.max(best, wanted ? (wanted(fact, visitor) ?? FAILS) : HOLDS);
    }
    return best;
  };
}

/** `entries` holds each alternative's condition. Of two that are as specific, the first wins. */
export function compileMatcher(kind: string, entries: readonly Condition[]): Matcher {
  const factsOf = factsReader(kind);
  const conditions = entries.map((entry) => compileCondition(kind, entry));
  return (visitor) => {
    const facts = factsOf(visitor);
    const scores = conditions.map((score) => score(facts, visitor));
    const best = Math.max(...scores);
    return best === FAILS ? undefined : scores.indexOf(best);
  };
}

/** Any one of several audiences must match. With none, everyone does. */
export function compileAudience(audience: Audience | Audience[] | undefined): (visitor: Visitor) => boolean {
  const choices = audiencesOf(audience).map((each) =>
    Object.entries(each).map(([kind, condition]) => compileMatcher(kind, [condition])),
  );
  if (choices.length === 0) return () => true;
  return (visitor) => choices.some((matchers) => matchers.every((match) => match(visitor) !== undefined));
}
