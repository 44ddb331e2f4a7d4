import type { Change } from '../../experiments/changes/compile.ts';
import { properName } from '../../experiments/changes/properties.ts';

const LABELS = new Map(
  Object.entries({
    textContent: 'Text',
    innerHTML: 'Content',
    src: 'Picture',
    srcset: "Picture's other sizes",
    alt: "Picture's description",
    href: 'Link',
    'style.color': 'Text colour',
    'style.background-color': 'Background',
    'style.background-image': 'Background picture',
    'style.font-size': 'Text size',
    'style.width': 'Width',
    'style.padding': 'Space inside',
    'style.margin': 'Space outside',
    'insert.before': 'Add above',
    'insert.after': 'Add below',
    'insert.first': 'Add at the start',
    'insert.last': 'Add at the end',
    'insert.css': 'Add CSS',
    redirect: 'Redirect',
  }),
);

/** What a change does, for somebody who writes no code. */
export function labelOf([, typed, value]: Change): string {
  const property = properName(typed);
  if (property === 'style.display' && value?.startsWith('none')) return 'Hide';
  if (property.startsWith('class.')) return `${value === null ? 'Remove' : 'Add'} the class ${property.slice(6)}`;
  return LABELS.get(property) ?? property;
}

export function countOf(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
