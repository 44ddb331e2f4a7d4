import { charge, type Rule } from './rule.ts';

/** The outermost of the nodes that changes have made. */
export const ownNodes = new WeakSet<Node>();

/** The insertions that this pass has asked for, and those of the last pass that it has not. */
let claimed = new Set<ChildNode[]>();
let unclaimed = new Set<ChildNode[]>();

interface Policy {
  createHTML(html: string): string;
}
let policy: Policy | undefined;

/** In a template, so that scripts do not run and table rows need no table. */
function parse(html: string): ChildNode[] {
  const { trustedTypes } = window as { trustedTypes?: { createPolicy(name: string, rules: Policy): Policy } };
  policy ??= trustedTypes?.createPolicy('sixpack', { createHTML: (text) => text });
  const template = document.createElement('template');
  template.innerHTML = policy?.createHTML(html) ?? html;
  return [...template.content.childNodes];
}

/** The page's first node from this one on. */
function skipOwn(node: Node | null): Node | null {
  return node && ownNodes.has(node) ? skipOwn(node.nextSibling) : node;
}

/** Keeps a rule's nodes `before`, `after`, `first` in or `last` in a node. They are made once, and moved if need be. */
export function insert(rule: Rule, node: Node, place: string): void {
  const [, property, value] = rule.change;
  const earlier = rule.made.get(node);
  // A page that has taken some away may have rewritten the rest, as hydration does.
  const isIntact = earlier?.every((own) => own.parentNode);
  const nodes = (isIntact && earlier) || (property === 'textContent' ? [new Text(value ?? '')] : parse(value ?? ''));
  const parent = /st$/.test(place) ? node : node.parentNode;
  const next = skipOwn({ before: node, after: node.nextSibling, first: node.firstChild }[place] ?? null);
  // The parser would add the page's next text to a text node of ours.
  if (document.readyState === 'loading' && [...nodes].pop() instanceof Text) nodes.push(new Comment());
  unclaimed.delete(nodes);
  rule.made.set(node, nodes);
  claimed.add(nodes);
  if (nodes.every((own) => own.parentNode === parent && skipOwn(own) === next)) return;
  for (const own of nodes) {
    ownNodes.add(own);
    parent?.insertBefore(own, next);
  }
  charge(rule, earlier);
}

/** Ends a pass. */
export function removeUnclaimed(): void {
  for (const nodes of unclaimed) for (const own of nodes) own.remove();
  unclaimed = claimed;
  claimed = new Set();
}
