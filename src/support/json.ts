import { printParseErrorCode, visit } from 'jsonc-parser';
import { Refusal } from './errors.ts';
import { LIMITS } from './limits.ts';
import { quote } from './text.ts';

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * An object that lists its keys in the given order. A plain one would sort "200" after "100",
 * and the first key of `alternatives` is the control.
 */
export function orderedObject<T>(entries: Iterable<readonly [string, T]>): Record<string, T> {
  const members = new Map(entries);
  const object = Object.fromEntries(members);
  const keys = [...members.keys()];
  const keptOrder = Object.keys(object).every((key, index) => key === keys[index]);
  return keptOrder ? object : new Proxy(object, { ownKeys: () => keys });
}

/** By the character at which parsing failed. */
const USUAL_MISTAKES: [RegExp, string][] = [
  [/['“”‘’]/, '; JSON needs straight double quotes'],
  [/[}\]]/, '; is there a comma after the last item?'],
  [/\u00a0/, '; that is a no-break space, so type a plain one'],
  [/`/, '; leave out the Markdown fence'],
];

/** The keys under which a value's type matters, since it is handed on as it is. */
export const FREE_FORM = ['params', 'metadata'];
/** An id that is too long for a number is refused later: its sender may have rounded it already. */
const IDS = ['client_id', 'anonymous_id', 'event_id', 'targetingKey'];
/** Any number that is written this short survives as a JavaScript number. */
const SAFE_LENGTH = 15;

/** Parses a user's JSON: keys keep their order, long numbers their digits (as text), nesting is bounded, and errors give the line. */
export function parseJson(text: string): unknown {
  const root: unknown[] = [];
  const open: { members: unknown[] | Map<string, unknown>; key: string }[] = [{ members: root, key: '' }];
  const top = (): (typeof open)[number] => open[open.length - 1] as (typeof open)[number];

  function needsNumber(): boolean {
    const path = open.map(({ key }) => key);
    return !path.includes('attr') && path.some((key) => FREE_FORM.includes(key) || IDS.includes(key));
  }
  function begin(members: unknown[] | Map<string, unknown>): void {
    if (open.length > LIMITS.jsonDepth) throw new Refusal(400, `JSON may nest at most ${LIMITS.jsonDepth} levels`);
    open.push({ members, key: '' });
  }
  function add(value: unknown): void {
    const { members, key } = top();
    if (Array.isArray(members)) members.push(value);
    else members.set(key, value);
  }
  function end(): void {
    const { members } = top();
    open.pop();
    add(Array.isArray(members) ? members : orderedObject(members));
  }

  visit(
    text,
    {
      onObjectBegin: () => begin(new Map()),
      onArrayBegin: () => begin([]),
      onObjectEnd: end,
      onArrayEnd: end,
      onLiteralValue(value: unknown, offset, length) {
        const source = typeof value === 'number' && length > SAFE_LENGTH && text.slice(offset, offset + length);
        add(source && source !== String(value) && !needsNumber() ? source : value);
      },
      onObjectProperty(key, _offset, _length, line) {
        const parent = top();
        if (parent.members instanceof Map && parent.members.has(key)) {
          throw new Refusal(400, `the key ${quote(key)} appears twice in one JSON object, on line ${line + 1}`);
        }
        parent.key = key;
      },
      onError(code, offset, _length, line, column) {
        const problem = printParseErrorCode(code)
          .replaceAll(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        const hint = USUAL_MISTAKES.find(([characters]) => characters.test(text.charAt(offset)))?.[1] ?? '';
        throw new Refusal(400, `invalid JSON on line ${line + 1}, column ${column + 1}: ${problem}${hint}`);
      },
    },
    { disallowComments: true },
  );
  return root[0];
}
