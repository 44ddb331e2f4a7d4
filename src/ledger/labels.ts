import { readJson, updateJson } from '../store/documents.ts';
import type { Store } from '../store/store.ts';
import { coalesce } from '../support/async.ts';
import { LIMITS } from '../support/limits.ts';
import { FIRST_TABLE_CODE, FIXED, type Label, Vocabulary } from './vocabulary.ts';

const OVERFLOW = 'other';

/** Says whether one more label fits, given the values that its kind already has. */
export type Fits = (values: string[]) => boolean;

const always: Fits = () => true;
const withinRollupLimit: Fits = (values) => values.length < LIMITS.rollupValues;

/** The codes of one space's labels. Its table only grows, so a code that is known stays right for ever. */
export class Labels {
  readonly #table = new Vocabulary();
  #length = 0;
  #wanted: (Label & { fits: Fits })[] = [];
  /** A burst of new labels shares one write. */
  readonly #appendWanted = coalesce(() => this.#append());

  constructor(
    private readonly store: Store,
    private readonly name: string,
  ) {}

  /** As far as this process knows. */
  code(kind: string, value: string): number | undefined {
    return FIXED.code(kind, value) ?? this.#table.code(kind, value);
  }

  label(code: number): Label | undefined {
    return FIXED.label(code) ?? this.#table.label(code);
  }

  values(kind: string): string[] {
    return this.#table.values(kind);
  }

  /** Catches up with what other instances have added. */
  async load(): Promise<void> {
    this.#learn(await readJson<string[]>(this.store, 'labels', this.name));
  }

  async valueOf(code: number): Promise<string> {
    if (!this.label(code)) await this.load();
    return this.label(code)?.value ?? 'unknown';
  }

  /** Adds the label if it is new and fits. */
  async codeIf(kind: string, value: string, fits: Fits): Promise<number | undefined> {
    if (this.code(kind, value) === undefined && fits(this.values(kind))) {
      this.#wanted.push({ kind, value, fits });
      await this.#appendWanted();
    }
    return this.code(kind, value);
  }

  /** For labels that only an administrator can bring about. */
  async intern(kind: string, value: string): Promise<number> {
    return (await this.codeIf(kind, value, always)) as number;
  }

  /** The code of a rollup value, or of `other` once its kind is full, if that needs no call to the store. */
  knownRollupCode(kind: string, value: string): number | undefined {
    return (
      this.code(kind, value) ?? (this.#table.count(kind) >= LIMITS.rollupValues ? this.code(kind, OVERFLOW) : undefined)
    );
  }

  async rollupCode(kind: string, value: string): Promise<number> {
    return (
      this.knownRollupCode(kind, value) ??
      (await this.codeIf(kind, value, withinRollupLimit)) ??
      this.intern(kind, OVERFLOW)
    );
  }

  async #append(): Promise<void> {
    const wanted = this.#wanted;
    this.#wanted = [];
    const table = await updateJson<string[]>(this.store, 'labels', this.name, (current = []) => {
      const next = [...current];
      const known = new Vocabulary().learn(0, current);
      for (const { kind, value, fits } of wanted) {
        if (known.code(kind, value) !== undefined || !fits(known.values(kind))) continue;
        known.learn(next.length, [`${kind}:${value}`]);
        next.push(`${kind}:${value}`);
      }
      return next;
    });
    this.#learn(table);
  }

  #learn(table: string[] = []): void {
    if (table.length <= this.#length) return;
    this.#table.learn(FIRST_TABLE_CODE + this.#length, table.slice(this.#length));
    this.#length = table.length;
  }
}
