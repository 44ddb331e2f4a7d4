import { isPair, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { messageOf, SetupError } from '../support/errors.ts';
import { FREE_FORM, orderedObject } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import { foldKey } from '../support/text.ts';

function toPlain(value: unknown, depth: number): unknown {
  if (depth > LIMITS.jsonDepth) throw new Error(`it may nest at most ${LIMITS.jsonDepth} levels`);
  if (Array.isArray(value)) return value.map((item) => toPlain(item, depth + 1));
  if (!(value instanceof Map)) return value;
  return orderedObject([...value].map(([key, member]) => [String(key), toPlain(member, depth + 1)]));
}

/** Parses YAML, keeping the order of keys and the spelling of numbers. Errors never quote it: it may hold secrets. */
export function parseYaml(text: string, where: string): unknown {
  const lines = new LineCounter();
  // Sixpack's own example has `cors_origin: *`, which YAML would read as an alias.
  const repaired = text
    .replaceAll(/\r\n?/g, '\n')
    // Text copied from a web page has no-break spaces in its indentation and after its keys.
    .replaceAll(/^[ \u00a0-]*(?:[^\s:]+:\u00a0+)?/gm, (start) => start.replaceAll('\u00a0', ' '))
    .replaceAll(/^( *cors_\w+ *:[ \t]+)(\*(?:\.\S+)?)(?=\s|$)/gim, '$1"$2"');
  const document = parseDocument(repaired, { merge: true, prettyErrors: false, lineCounter: lines });
  const [error] = document.errors;
  if (error)
    throw new SetupError(
      `${where}, line ${lines.linePos(error.pos[0]).line}: ${error.message}${/^```/m.test(text) ? '; leave out the Markdown fence' : ''}`,
    );

  visit(document, {
    Scalar(_key, node, path) {
      const isFreeForm = path.some(
        (parent) => isPair(parent) && isScalar(parent.key) && FREE_FORM.includes(foldKey(String(parent.key.value))),
      );
      // The password 0123 and the alternative 1.10 are not the numbers 123 and 1.1.
      if (typeof node.value === 'number' && !isFreeForm && String(node.value) !== node.source) node.value = node.source;
    },
  });
  try {
    return toPlain(document.toJS({ mapAsMap: true }), 0);
  } catch (failure) {
    throw new SetupError(`${where}: ${messageOf(failure)}`);
  }
}
