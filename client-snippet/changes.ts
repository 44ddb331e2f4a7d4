import type { Change } from './api.d.ts';
import { CONTENT, type Edit, edit, isOwn } from './edits.ts';
import { attempt, debug } from './options.ts';

// Keeps the page in line with a list of changes, as elements arrive, are rendered again, and leave.

/** What one change may spend in a second. A pass that finds new nodes costs 1, and one that repairs old ones 4. */
const BUDGET = 200;
const REPAIR_COST = 4;

interface Rule {
  change: Change;
  /** Once matched, a node stays matched: the change may well have altered what the selector looks for. */
  nodes: Set<Node>;
  spent: number;
  since: number;
  /** Its selector is invalid, or the page keeps undoing it. */
  abandoned?: boolean;
}

/** By node, then by what the property affects. */
type Slots<T> = Map<Node, Map<string, T>>;

let rules = new Map<string, Rule>();
const made: Slots<[Rule, Edit | undefined]> = new Map();
const update = (): void => attempt(reconcile);
const observer = new MutationObserver(update);

function put<T>(slots: Slots<T>, node: Node, slot: string, value: T): void {
  slots.set(node, (slots.get(node) ?? new Map<string, T>()).set(slot, value));
}

function select(selector: string): Node[] {
  if (/^css:/i.test(selector)) return [...document.querySelectorAll(selector.slice(4))];
  const found = document.evaluate(selector, document, null, XPathResult.ORDERED_NODE_SNAPSHOT_TYPE);
  return Array.from({ length: found.snapshotLength }, (_, index) => found.snapshotItem(index) as Node);
}

function isInPage(node: Node): boolean {
  return (node instanceof Attr ? node.ownerElement : node)?.isConnected === true;
}

/** Where two changes want the same thing of one node, the later one has it. */
function plan(): Slots<Rule> {
  const wanted: Slots<Rule> = new Map();
  for (const rule of rules.values()) {
    const [selector, property] = rule.change;
    const matches = rule.abandoned ? [] : attempt(() => select(selector));
    if (!matches) rule.abandoned = true;
    rule.nodes = new Set([...rule.nodes, ...(matches ?? [])].filter((node) => isInPage(node) && !isOwn(node)));
    for (const node of rule.nodes) put(wanted, node, property.replace(CONTENT, '<'), rule);
  }
  return wanted;
}

function charge(rule: Rule, cost: number): void {
  if (Date.now() - rule.since > 1000) Object.assign(rule, { spent: 0, since: Date.now() });
  rule.spent += cost;
  if (rule.spent < BUDGET) return;
  rule.abandoned = true;
  debug('gave up, because the page keeps undoing', rule.change[0]);
}

function reconcile(): void {
  const wanted = plan();
  const costs = new Map<Rule, number>();
  for (const [node, slots] of made) {
    for (const [slot, [rule, done]] of slots) {
      const isWanted = wanted.get(node)?.get(slot) === rule;
      if (isWanted && (rule.abandoned || !done || done.holds())) continue;
      attempt(() => done?.undo());
      slots.delete(slot);
      if (isWanted) costs.set(rule, REPAIR_COST);
    }
    if (slots.size === 0) made.delete(node);
  }
  for (const [node, slots] of wanted) {
    for (const [slot, rule] of slots) {
      if (made.get(node)?.has(slot)) continue;
      put(made, node, slot, [rule, attempt(() => edit(node, rule.change[1], rule.change[2]))]);
      costs.set(rule, costs.get(rule) ?? 1);
    }
  }
  for (const [rule, cost] of costs) charge(rule, cost);
  observer.takeRecords();
}

/** Makes these the changes in force, undoing any others. The observer runs before paint, so nothing flickers. */
export function show(changes: Change[]): void {
  const earlier = rules;
  rules = new Map();
  for (const change of changes) {
    const key = JSON.stringify(change);
    rules.delete(key);
    rules.set(key, earlier.get(key) ?? { change, nodes: new Set(), spent: 0, since: 0 });
  }
  // Undoing may bring back nodes that a remaining change is meant for, so it takes two passes to settle.
  reconcile();
  reconcile();
  if (rules.size > 0)
    observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  else observer.disconnect();
  document.addEventListener('readystatechange', update);
}

export function explainMisses(): void {
  for (const { change, nodes } of rules.values()) if (nodes.size === 0) debug('matched nothing:', change[0]);
}
