import { LRUCache } from 'lru-cache';
import { type Amounts, type Store, type Swap, TABLES, type Table } from '../store/store.ts';
import { add, asKept, type Counter, parseCounter } from './counters.ts';
import { Labels } from './labels.ts';
import type { Operation } from './operations.ts';
import { type ClientRecord, decodeRecord, encodeRecord } from './record.ts';
import { tally } from './tally.ts';

/** A key that no client's digest will be. */
const NOBODY = '0'.repeat(17);

/** A client's record on either side of an operation. They are one object when nothing changed. */
export interface Transition {
  before: ClientRecord | undefined;
  after: ClientRecord | undefined;
}

interface Attempt {
  swap: Swap;
  /** What has happened if the swap is applied. */
  transition: Transition;
}

/** Without values or event ids, most clients have the very same record as some recent one. */
const commonTallies = new LRUCache<string, Amounts>({ max: 5000 });
const LONGEST_COMMON = 32;

/** Shared, so never to be changed. */
function tallyOf(record: ClientRecord | undefined, encoded = ''): Amounts {
  const isCommon = encoded.length <= LONGEST_COMMON && !/[=#]/.test(encoded);
  let amounts = isCommon ? commonTallies.get(encoded) : tally(record);
  if (!amounts) {
    amounts = tally(record);
    commonTallies.set(encoded, amounts);
  }
  return amounts;
}

function netAmounts(added: Amounts, removed: Amounts, kept: Amounts = {}): Amounts {
  const net = { ...kept };
  for (const name in added) add(net, name, (added[name] as number) - (removed[name] ?? 0));
  for (const name in removed) if (!(name in added)) add(net, name, -(removed[name] as number));
  return net;
}

/** The client records of one space, with counters that always equal their tally. */
export class Ledger {
  /** How many updates this process has made, by which it can tell that results may have changed. */
  updates = 0;
  /** By key, the last in the line of updates to that record. */
  readonly #lines = new Map<string, Promise<Attempt>>();

  constructor(
    readonly store: Store,
    readonly space: string,
    readonly labels: Labels = new Labels(store, space),
  ) {}

  /** Starts by assuming that there is no record, so new and returning clients both cost one round trip. */
  async update(key: string, operation: Operation, deadline?: number): Promise<Transition> {
    const { swap, transition } = this.#attempt(key, operation, undefined, deadline);
    const stored = await this.store.swap(swap);
    if (stored === true) {
      if (transition.after) this.updates++;
      return transition;
    }
    const before = stored === undefined ? undefined : decodeRecord(stored);
    return operation(before) ? this.#updateInLine(key, operation, stored, deadline) : { before, after: before };
  }

  /** The counters of every table, by name. */
  async amounts(): Promise<Amounts> {
    const tables = await Promise.all(Object.values(TABLES).map((table) => this.store.counters(this.space, table)));
    return Object.fromEntries(tables.flatMap((table) => [...table]));
  }

  /** Adds to kept counters, which no record stands for. */
  async keep(amounts: Amounts): Promise<void> {
    await this.store.swap({ space: this.space, key: NOBODY, amounts: asKept(amounts) });
  }

  async counters(table: Table): Promise<Counter[]> {
    return [...(await this.store.counters(this.space, table))].map(([name, amount]) => parseCounter(name, amount));
  }

  /** Updates to one record take turns. Racing, all but one would have to start again each time. */
  async #updateInLine(
    key: string,
    operation: Operation,
    found: string | undefined,
    deadline?: number,
  ): Promise<Transition> {
    const ahead = this.#lines.get(key);
    const turn = (async () => {
      let expected = (await ahead?.catch(() => undefined))?.swap.next ?? found;
      for (;;) {
        const attempt = this.#attempt(key, operation, expected, deadline);
        const outcome = await this.store.swap(attempt.swap);
        this.updates++;
        if (outcome === true) return attempt;
        expected = outcome;
      }
    })();
    this.#lines.set(key, turn);
    try {
      return (await turn).transition;
    } finally {
      if (this.#lines.get(key) === turn) this.#lines.delete(key);
    }
  }

  #attempt(key: string, operation: Operation, expected: string | undefined, deadline?: number): Attempt {
    const before = expected === undefined ? undefined : decodeRecord(expected);
    const step = operation(before);
    const after = step ? step.next : before;
    const next = step ? after && encodeRecord(after) : expected;
    let amounts = step && tallyOf(after, next);
    if (amounts && (before || step?.kept)) amounts = netAmounts(amounts, tallyOf(before, expected), step?.kept);
    return { swap: { space: this.space, key, expected, next, amounts, deadline }, transition: { before, after } };
  }
}
