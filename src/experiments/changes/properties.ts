export const PLACES: string[] = ['before', 'after', 'first', 'last', 'css'];

const PROPER_NAMES = new Map(
  Object.entries({
    innerhtml: 'innerHTML',
    textcontent: 'textContent',
    innertext: 'textContent',
    class: 'class',
    classname: 'class',
    style: 'style',
    redirect: 'redirect',
  }),
);

function cssNameOf(name: string): string {
  if (name.startsWith('--')) return name;
  const isCamelCase = /[a-z][A-Z]/.test(name);
  return (isCamelCase ? name.replaceAll(/[A-Z]/g, '-$&') : name).toLowerCase().replace(/^webkit-/, '-$&');
}

/** A change's property, however it was typed, in the one spelling that the browser script knows. */
export function properName(typed: string): string {
  const [, prefix = '', name = ''] = /^(class|style|insert)\s*\.\s*(.+)$/is.exec(typed) ?? [];
  const kind = prefix.toLowerCase();
  if (!kind) return PROPER_NAMES.get(typed.toLowerCase()) ?? typed;
  return `${kind}.${kind === 'class' ? name : kind === 'style' ? cssNameOf(name) : name.toLowerCase()}`;
}

export function isContent(property: string): boolean {
  return property === 'innerHTML' || property === 'textContent';
}

export function ignoresSelector(property: string): boolean {
  return property === 'redirect' || property === 'insert.css';
}

/** The first release's script would take it for an attribute, or write its value into a text node. */
export function isBeyondFirstScript(property: string): boolean {
  return /^(class|insert)\./.test(property);
}
