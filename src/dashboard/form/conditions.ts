import { type Audience, audiencesOf, operatorsOf } from '../../assignment/matchers.ts';
import { foldKind } from '../../experiments/definition/conditions.ts';
import { groupBy } from '../../support/collections.ts';
import type { FieldError } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Row } from './draft.ts';

// The form has one row for each operator: `kind`, `operator`, `words`, and `set`, which numbers the audiences of a list.

/** `missing` is `exists: false`. */
export const OPERATOR_LABELS: Record<string, string> = {
  in: 'is any of',
  not_in: 'is none of',
  like: 'is like any of',
  gte: 'is at least',
  gt: 'is more than',
  lte: 'is at most',
  lt: 'is less than',
  version: 'is a version in',
  exists: 'is known',
  missing: 'is not known',
};

const LISTS = ['in', 'not_in', 'like'];
const WITHOUT_VALUE = ['exists', 'missing'];
/** A word, which needs quotes around it if it has a comma. */
const WORD = /\s*("(?:[^"]|"")*")\s*(?=,|$)|[^,]+/g;

function writeWords(words: string[]): string {
  return words.map((word) => (/,|^"/.test(word) ? `"${word.replaceAll('"', '""')}"` : word)).join(', ');
}

function readWords(typed: string): string[] {
  return [...typed.matchAll(WORD)]
    .map(([bare, quoted]) => quoted?.slice(1, -1).replaceAll('""', '"') ?? bare.trim())
    .filter(Boolean);
}

export function conditionRows(audience: Audience | Audience[] | undefined): Row[] {
  return audiencesOf(audience).flatMap((each, index) =>
    Object.entries(each).flatMap(([kind, condition]) =>
      Object.entries(operatorsOf(condition)).map(([operator, value]): Row => {
        const row = { set: String(index + 1), kind, operator };
        if (operator === 'exists') return { ...row, operator: value ? 'exists' : 'missing', words: '' };
        return { ...row, words: Array.isArray(value) ? writeWords(value) : String(value) };
      }),
    ),
  );
}

export function isBlankCondition({ kind = '', operator = '', words = '' }: Row): boolean {
  return (WITHOUT_VALUE.includes(operator) ? kind : words).trim() === '';
}

function setsOf(rows: Row[]): Row[][] {
  return [...groupBy(rows, ({ set = '1' }) => set).values()];
}

const operatorOf = ({ operator = 'in' }: Row): string => (operator === 'missing' ? 'exists' : operator);

function conditionOf(rows: Row[], refuse: (row: Row) => void): unknown {
  const operators = [...groupBy(rows, operatorOf)].map(([operator, [row = {}, ...more]]): [string, unknown] => {
    if (LISTS.includes(operator)) return [operator, [row, ...more].flatMap(({ words = '' }) => readWords(words))];
    more.forEach(refuse);
    return [operator, operator === 'exists' ? row.operator === 'exists' : row.words];
  });
  const condition = Object.fromEntries(operators);
  return operators.length === 1 && condition.in ? condition.in : condition;
}

/** The `audience` that the rows stand for. What cannot be said in one is added to `errors`. */
export function audienceOf(rows: Row[], errors: FieldError[]): JsonObject | JsonObject[] | null {
  const refuse = (row: Row): void =>
    void errors.push({
      path: `audience.${rows.indexOf(row)}.words`,
      message: 'an earlier row has the same test; keep one',
    });
  const audiences = setsOf(rows).map((set) =>
    Object.fromEntries(
      [...groupBy(set, ({ kind = '' }) => foldKind(kind))].map(([kind, same]) => [kind, conditionOf(same, refuse)]),
    ),
  );
  return audiences.length > 1 ? audiences : (audiences[0] ?? null);
}

/** A definition's errors are by kind and operator. These are the row's, under its own path. */
export function errorsOfRow(rows: Row[], row: Row, errors: FieldError[]): FieldError[] {
  const sets = setsOf(rows);
  const set = sets.length > 1 ? `${sets.findIndex((each) => each.includes(row))}.` : '';
  const [ofKind, own] = [`audience.${set}${foldKind(row.kind ?? '')}`, `audience.${rows.indexOf(row)}.words`];
  const paths = [ofKind, `${ofKind}.${operatorOf(row)}`, own];
  return errors
    .filter(({ path }) => paths.includes(path.replace(/(?<=.)\.\d+$/, '')) || paths.includes(path))
    .map(({ message }) => ({
      path: own,
      message: message.replace(
        /, as in \{"\w+": \[?(.*?)\]?\}$/,
        (_, example: string) => `, as in ${example.replaceAll('"', '')}`,
      ),
    }));
}
