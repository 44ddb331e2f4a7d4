import { timeout } from './options.ts';

/** One change, made to one node. */
export interface Edit {
  /** Whether the page has left it alone. */
  holds(): boolean;
  /** Puts back whatever the page has not itself changed since. */
  undo(): void;
}

/** Not a property that a user can write: hides the node while its change is unknown. */
export const VEIL = '';

export const CONTENT = /^(innerhtml|textcontent)$/i;

const ORDERED_SNAPSHOT = 7;
const ownNodes = new WeakSet<Node>();

export function select(selector: string, within: Node = document): Node[] {
  if (/^css:/i.test(selector)) return [...document.querySelectorAll(selector.slice(4))];
  const found = document.evaluate(selector, within, null, ORDERED_SNAPSHOT);
  return Array.from({ length: found.snapshotLength }, (_, index) => found.snapshotItem(index) as Node);
}

export function isOwn(node: Node | null): boolean {
  return !!node && (ownNodes.has(node) || isOwn(node.parentNode));
}

/** An animation touches neither markup nor style sheets, and ends by itself even if this script never runs again. */
export function veil(element: Element): Edit {
  const animation = element.animate({ opacity: [0, 0] }, { duration: timeout, fill: 'backwards' });
  // Count from now, and not from the first frame.
  animation.startTime = performance.now();
  return { holds: () => true, undo: () => animation.cancel() };
}

/** The parser may still add to an element that nothing follows yet. */
function isBeingParsed(node: Node | null): boolean {
  return document.readyState === 'loading' && (!node || (!node.nextSibling && isBeingParsed(node.parentNode)));
}

function editValue<T>(
  get: () => T,
  set: (value: T) => void,
  value: T,
  isIntact = (now: T, written: T) => now === written,
): Edit {
  const original = get();
  set(value);
  const written = get();
  const holds = (): boolean => isIntact(get(), written);
  return { holds, undo: () => holds() && set(original) };
}

function editText(node: Node, text: string | null): Edit {
  return editValue(
    () => node.nodeValue,
    (value) => {
      node.nodeValue = value;
    },
    text,
  );
}

function editChildren(element: Element, children: Node[]): Edit {
  const original = [...element.childNodes];
  for (const child of children) ownNodes.add(child);
  element.textContent = '';
  element.append(...children);
  const arePresent = (): boolean => children.every((child) => child.parentNode === element);
  return {
    holds: () => arePresent() && element.childNodes.length === children.length,
    undo() {
      const isStillOurs = children[0] ? children.some((child) => child.parentNode === element) : !element.firstChild;
      for (const child of children) (child as ChildNode).remove();
      if (isStillOurs) element.prepend(...original);
    },
  };
}

/** React keeps references to its nodes, and fails if they are taken away. So its child elements stay, without their text. */
function editPlainContent(element: Element, text: string): Edit {
  const nodes = select('.//text()', element);
  if (!nodes[0] || (element.firstElementChild && !/__react/.test(Object.keys(element).join())))
    return editChildren(element, [new Text(text)]);
  const edits = nodes.map((node, index) => editText(node, index ? '' : text));
  return {
    holds: () => element.textContent === text,
    undo() {
      for (const edit of edits) edit.undo();
    },
  };
}

interface Policy {
  createHTML(html: string): string;
}
let policy: Policy | undefined;

function editHtml(element: Element, html: string): Edit {
  if (!/[<&]/.test(html)) return editPlainContent(element, html);
  const asIs = { createHTML: (text: string) => text };
  policy ??=
    (window as { trustedTypes?: { createPolicy(name: string, rules: Policy): Policy } }).trustedTypes?.createPolicy(
      'sixpack',
      asIs,
    ) ?? asIs;
  const template = document.createElement('template');
  template.innerHTML = policy.createHTML(html);
  const { content } = template;
  return content.firstElementChild
    ? editChildren(element, [...content.childNodes])
    : editPlainContent(element, content.textContent ?? '');
}

function editStyle({ style }: HTMLElement, property: string, value: string | null): Edit {
  const name = property.startsWith('--') ? property : property.replace(/[A-Z]/g, '-$&').toLowerCase();
  const get = (): string => `${style.getPropertyValue(name)}!${style.getPropertyPriority(name)}`;
  const set = (text: string): void => {
    const [bare = '', priority] = text.split(/\s*!\s*(?=(?:important)?\s*$)/);
    style.setProperty(name, bare, priority);
  };
  return editValue(get, set, value ?? '');
}

function editAttribute(element: Element, name: string, value: string | null): Edit {
  const get = (): string | null => element.getAttribute(name);
  const set = (text: string | null): void => {
    if (text === null) element.removeAttribute(name);
    // A Content-Security-Policy forbids the style attribute, but allows the same through the object model.
    else if (name === 'style') (element as HTMLElement).style.cssText = text;
    else element.setAttribute(name, text);
  };
  // Whoever adds a style or a class beside the new ones has not undone them.
  return editValue(
    get,
    set,
    value,
    (now, written) =>
      now === written || (/^(style|class)$/.test(name) && !!written && ` ${now} `.includes(` ${written} `)),
  );
}

export function edit(node: Node, property: string, value: string | null): Edit {
  if (!(node instanceof Element)) return editText(node, property === VEIL ? node.nodeValue : value);
  if (property === VEIL) return veil(node);
  if (CONTENT.test(property)) {
    if (isBeingParsed(node)) return { ...veil(node), holds: () => isBeingParsed(node) };
    return (/^i/i.test(property) ? editHtml : editPlainContent)(node, value ?? '');
  }
  return property.startsWith('style.')
    ? editStyle(node as HTMLElement, property.slice(6), value)
    : editAttribute(node, property, value);
}
