import type { Change } from '../api.d.ts';
import { debug } from '../debug.ts';

/** What one change may spend in a second. A pass that finds new nodes costs 1, and one that repairs old ones 4. */
const BUDGET = 200;
const REPAIR_COST = 4;

/** A change in force. */
export interface Rule {
  change: [...Change, ...unknown[]];
  /** The nodes that it has made, by the page's node that they were made for. */
  made: WeakMap<Node, ChildNode[]>;
  /** In this pass, and in the second that began at `since`. */
  cost: number;
  spent: number;
  since: number;
}

export function charge(rule: Rule, isRepair: unknown): void {
  rule.cost = isRepair ? REPAIR_COST : rule.cost || 1;
}

/** The page keeps undoing it, and a fight would freeze the page. */
export function isAbandoned(rule: Rule): boolean {
  return rule.spent >= BUDGET;
}

export function settleCost(rule: Rule): void {
  if (!rule.cost) return;
  if (Date.now() - rule.since > 1000) {
    rule.spent = 0;
    rule.since = Date.now();
  }
  rule.spent += rule.cost;
  rule.cost = 0;
  if (isAbandoned(rule)) debug('gave up on', rule.change[0]);
}
