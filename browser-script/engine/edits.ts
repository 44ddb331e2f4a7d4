import { insert, ownNodes } from './insertions.ts';
import { differences, hasParts, patched, type Value } from './parts.ts';
import type { Rule } from './rule.ts';
import { claim, slots, TEXT } from './values.ts';

// What each property wants of a node.

export const CONTENT = /^(innerHTML|textContent)$/;

function editPart(rule: Rule, node: Node, name: string, key: string, value: Value): void {
  const slot = claim(node, name, rule);
  const text = name === 'class' ? value !== null && key : value && `${key}: ${value}`;
  if (text || slot.wanted) slot.wanted = patched(name, slot.wanted, [[key, text || null]]);
}

function editAttribute(rule: Rule, node: Node, name: string, value: Value): void {
  const slot = claim(node, name, rule);
  // A whole `class` or `style` stands for its difference from the one that the page had.
  const parts =
    hasParts(name) &&
    patched(
      name,
      slot.wanted,
      differences(name, slot.initial, value).filter(([key]) => !slot.toggled.has(key)),
    );
  slot.wanted = parts === false ? value : parts || (value && '');
}

function pageNodesIn(node: Node): Node[] {
  return [...node.childNodes].flatMap((child) => (ownNodes.has(child) ? [] : [child, ...pageNodesIn(child)]));
}

/**
 * A framework fails if its nodes are taken away, so they stay: emptied of text, hidden, and kept out of forms.
 */
export function editContent(rule: Rule, node: Node): void {
  const [, property, value] = rule.change;
  const isText = property === 'textContent';
  // Text in an element of React's leaves its icons in view.
  const keepsElements = isText && /__react/.test(Object.keys(node).join());
  let holder = node instanceof Element ? undefined : node;
  for (const each of pageNodesIn(node)) {
    const isChild = each.parentNode === node;
    if (each instanceof Text) {
      claim(each, TEXT, rule).wanted = '';
      if (isText && (isChild || keepsElements)) holder ??= each;
    } else if (each instanceof Element && !keepsElements) {
      if (isChild) editPart(rule, each, 'style', 'display', 'none !important');
      if ('form' in each) editAttribute(rule, each, 'disabled', '');
    }
  }
  if (holder) claim(holder, TEXT, rule).wanted = value ?? '';
  else insert(rule, node, 'first');
  // A drop-down list would go on showing its hidden choice.
  const [choice] = (node as HTMLSelectElement).selectedOptions ?? [];
  if (choice && slots.has(choice)) (node as HTMLSelectElement).selectedIndex = 0;
}

/** For any property but the content. */
export function edit(rule: Rule, node: Node): void {
  const [, property, value] = rule.change;
  const [, kind, key = ''] = /^(class|style|insert)\.(.+)/.exec(property) ?? [];
  if (kind === 'insert') insert(rule, node, key);
  else if (kind) editPart(rule, node, kind, key, value);
  else editAttribute(rule, node, property, value);
}
