import type { Change } from './api.d.ts';
import { CONTENT, type Edit, edit, isOwn, select } from './edits.ts';
import { attempt, debug } from './options.ts';

// Keeps the page in line with a list of changes, as elements arrive, are rendered again, and leave.

/** What one change may spend in a second. A pass that finds new nodes costs 1, and one that repairs old ones 4. */
const BUDGET = 200;
const REPAIR_COST = 4;
/** Passes may take a fifth of the page's time, and save up for this long. */
const SLOWDOWN = 5;
const SAVINGS_MS = 100;

interface Rule {
  change: Change;
  nodes: Set<Node>;
  /** Those that an edit of ours has stopped the selector from finding. */
  kept: Set<Node>;
  spent: number;
  since: number;
  /** Its selector is invalid, or the page keeps undoing it. */
  abandoned?: boolean;
}

/** By node, then by what the property affects. */
type Slots<T> = Map<Node, Map<string, T>>;

let rules = new Map<string, Rule>();
let busyUntil = 0;
let frame = 0;
const made: Slots<[Rule, Edit | undefined]> = new Map();
const observer = new MutationObserver(update);

function put<T>(slots: Slots<T>, node: Node, slot: string, value: T): void {
  slots.set(node, (slots.get(node) ?? new Map<string, T>()).set(slot, value));
}

function matchesOf(rule: Rule): Iterable<Node> {
  const matches = rule.abandoned ? rule.nodes : attempt(() => select(rule.change[0]));
  if (!matches) rule.abandoned = true;
  return matches ?? [];
}

/** Where two changes want the same thing of one node, the later one has it. */
function plan(): Slots<Rule> {
  const wanted: Slots<Rule> = new Map();
  for (const rule of rules.values()) {
    const found = [...rule.kept, ...matchesOf(rule)];
    rule.nodes = new Set(found.filter((node) => ((node as Attr).ownerElement ?? node).isConnected && !isOwn(node)));
    for (const node of rule.nodes) put(wanted, node, rule.change[1].replace(CONTENT, '<'), rule);
  }
  return wanted;
}

function undoWhere(isOver: (rule: Rule, done: Edit | undefined, node: Node, slot: string) => unknown): void {
  for (const [node, slots] of made) {
    for (const [slot, [rule, done]] of slots) {
      if (!isOver(rule, done, node, slot)) continue;
      attempt(() => done?.undo());
      slots.delete(slot);
      rule.kept.delete(node);
    }
    if (!slots.size) made.delete(node);
  }
}

function charge(cost: number, rule: Rule): void {
  if (Date.now() - rule.since > 1000) {
    rule.spent = 0;
    rule.since = Date.now();
  }
  rule.spent += cost;
  if (rule.spent < BUDGET) return;
  rule.abandoned = true;
  debug('gave up on', rule.change[0]);
}

function reconcile(): void {
  const costs = new Map<Rule, number>();
  undoWhere((rule, done) => !rule.abandoned && done && !done.holds() && costs.set(rule, REPAIR_COST));
  const wanted = plan();
  undoWhere((rule, _, node, slot) => wanted.get(node)?.get(slot) !== rule);
  for (const [node, slots] of wanted) {
    for (const [slot, rule] of slots) {
      if (made.get(node)?.has(slot)) continue;
      put(made, node, slot, [rule, attempt(() => edit(node, rule.change[1], rule.change[2]))]);
      costs.set(rule, costs.get(rule) ?? 1);
    }
  }
  for (const rule of costs.size ? rules.values() : []) {
    rule.kept = new Set(rule.nodes);
    for (const node of matchesOf(rule)) rule.kept.delete(node);
  }
  costs.forEach(charge);
  observer.takeRecords();
}

/** Runs at once, which is before paint, unless the page changes so often that passes would slow it down. */
function update(): void {
  const start = performance.now();
  cancelAnimationFrame(frame);
  if (busyUntil > start) {
    frame = requestAnimationFrame(update);
  } else {
    attempt(reconcile);
    busyUntil = Math.max(busyUntil, start - SAVINGS_MS) + SLOWDOWN * (performance.now() - start) + 1;
  }
}

/** Makes these the changes in force, undoing any others. */
export function show(changes: Change[]): void {
  const earlier = rules;
  rules = new Map();
  for (const change of changes) {
    const key = JSON.stringify(change);
    rules.delete(key);
    rules.set(key, earlier.get(key) ?? { change, nodes: new Set(), kept: new Set(), spent: 0, since: 0 });
  }
  // Undoing may bring back nodes that a remaining change is meant for, so it takes two passes to settle.
  reconcile();
  reconcile();
  if (rules.size) observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  else observer.disconnect();
  document.addEventListener('readystatechange', update);
}

export function explainMisses(): void {
  for (const { change, nodes } of rules.values()) if (!nodes.size) debug('matched nothing:', change[0]);
}
