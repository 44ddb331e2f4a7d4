import { ownNodes } from '../browser-script/engine/insertions.ts';
import { slots, TEXT } from '../browser-script/engine/values.ts';

// The page's elements, as the editor walks them: into shadow roots, and past whatever a change has added.

const MOST_TEXTS = 4;

export function parentOf({ parentNode }: Element): Element | undefined {
  const parent = parentNode instanceof ShadowRoot ? parentNode.host : parentNode;
  return parent instanceof Element && parent !== document.documentElement ? parent : undefined;
}

export function childrenOf(element: Element | undefined): Element[] {
  const all = [...(element?.shadowRoot?.children ?? []), ...(element?.children ?? [])];
  return all.filter(
    (each) =>
      !ownNodes.has(each) &&
      (each.checkVisibility() || slots.has(each) || getComputedStyle(each).display === 'contents'),
  );
}

/** What an event's path points at. A drawing is one thing, and what a change has added stands for the element that holds it. */
export function pickedIn(path: EventTarget[]): Element | undefined {
  const elements = path.filter((each) => each instanceof Element);
  const ofPage = elements.slice(elements.findLastIndex((each) => ownNodes.has(each)) + 1);
  const picked = ofPage.findLast((each) => each instanceof SVGSVGElement) ?? ofPage[0];
  return picked === document.documentElement ? document.body : picked;
}

export function originalText(text: Text): string {
  return slots.get(text)?.get(TEXT)?.original ?? text.data;
}

export function originalAttribute(element: Element, name: string): string | null {
  const slot = slots.get(element)?.get(name);
  return slot ? slot.original : element.getAttribute(name);
}

function textsWithin(node: Node): Text[] {
  if (ownNodes.has(node) || /^(script|style|noscript|svg|textarea|select)$/i.test(node.nodeName)) return [];
  if (node instanceof Text) return originalText(node).trim() ? [node] : [];
  return [...node.childNodes].flatMap(textsWithin);
}

/** The text nodes to offer: all that are in it, or where those are many, its own. */
export function textsOf(element: Element): Text[] {
  const all = textsWithin(element).filter(({ parentElement }) => parentElement);
  return all.length <= MOST_TEXTS ? all : all.filter(({ parentNode }) => parentNode === element);
}

const KINDS: [RegExp, string][] = [
  [/^h\d$/, 'Heading'],
  [/^button$/, 'Button'],
  [/^a$/, 'Link'],
  [/^(img|picture)$/, 'Picture'],
  [/^(svg|i)$/, 'Icon'],
  [/^(p|span|b|strong|em|label|small)$/, 'Text'],
  [/^(input|select|textarea)$/, 'Field'],
  [/^form$/, 'Form'],
  [/^(ul|ol)$/, 'List'],
  [/^li$/, 'Item'],
  [/^(section|article|aside|main|header|footer|nav)$/, 'Section'],
  [/^body$/, 'Page'],
];

export function kindOf({ localName }: Element): string {
  return KINDS.find(([pattern]) => pattern.test(localName))?.[1] ?? 'Block';
}
