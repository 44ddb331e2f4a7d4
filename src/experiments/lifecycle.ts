import type { Emit } from '../events/events.ts';
import type { Store } from '../store/store.ts';
import { Refusal, sixpackRefusal } from '../support/errors.ts';
import type { JsonObject } from '../support/json.ts';
import type { Catalog } from './catalog.ts';
import { type Definition, parseDefinition } from './definition/definition.ts';
import { redefine } from './edits.ts';
import type { Experiment } from './experiment.ts';
import { type Action, changesBetween, newExperiment, type StoredExperiment, withHistory } from './stored.ts';
import type { Sweeper } from './sweeper.ts';
import { refuseIfArchived, type Transition } from './transitions.ts';

export interface LifecycleOptions {
  store: Store;
  catalog: Catalog;
  sweeper: Sweeper;
  emit: Emit;
  /** What the settings give to the fields that a new experiment leaves out. */
  defaults: JsonObject;
  /** For sweeps, which go on after the request that caused them. */
  onBackgroundError(error: unknown): void;
}

export interface Edit {
  /** The fields that the user gave. */
  fields: JsonObject;
  apply(current: Definition, fields: JsonObject): Definition;
  /** Refuse the edit unless this is still the experiment's revision. */
  revision?: number | undefined;
  fileDigests?: Record<string, string>;
}

/** Every change to an experiment. Each is made on the latest revision, so concurrent ones never undo each other. */
export class Lifecycle {
  constructor(readonly options: LifecycleOptions) {}

  withDefaults(written: JsonObject): Definition {
    const given = Object.entries(written).filter(([, value]) => value !== null && value !== undefined);
    return parseDefinition({ ...this.options.defaults, ...Object.fromEntries(given) });
  }

  /** Creates what an administrator wrote. */
  async define(written: JsonObject): Promise<Experiment> {
    const definition = this.withDefaults(written);
    const created = await this.create(newExperiment(definition, 'api'));
    if (typeof created !== 'string') return created;
    const explanation = 'is in use; choose another, or edit that experiment';
    throw sixpackRefusal(`experiment with name ${definition.name} already exists.`, 'name', explanation);
  }

  async get(name: string): Promise<Experiment> {
    const experiment = await this.options.catalog.reload(name);
    if (!experiment) throw new Refusal(404, 'experiment not found');
    return experiment;
  }

  /** `quota` is how many experiments created this way there may be. */
  async create(stored: StoredExperiment, quota?: number): Promise<Experiment | 'conflict' | 'full'> {
    const { catalog, emit } = this.options;
    const { name, alternatives } = stored.definition;
    const outcome = await catalog.save(name, undefined, stored, quota);
    if (outcome !== 'written') return outcome;
    emit('experiment.created', () => ({
      experiment: name,
      alternatives: alternatives.items.map((item) => item.name),
      origin: stored.origin,
    }));
    return catalog.cached(name) ?? this.get(name);
  }

  edit(name: string, { fields, apply, revision, fileDigests }: Edit): Promise<Experiment> {
    return this.#change(name, 'changed', async (experiment) => {
      const { stored } = experiment;
      refuseIfArchived(stored);
      if (revision !== undefined && revision !== stored.revision) {
        throw new Refusal(
          409,
          `the experiment has changed since revision ${revision}, and is now at ${stored.revision}; read it again`,
        );
      }
      const next = await redefine(experiment, apply(stored.definition, fields));
      if (next.winner !== undefined && !next.definition.alternatives.items.some((item) => item.name === next.winner)) {
        throw new Refusal(409, 'the winner must stay one of the alternatives; clear the winner first');
      }
      const fractionFromRequests = stored.fractionFromRequests && !('traffic_fraction' in fields);
      const isSame =
        Object.keys(changesBetween(stored, next)).length === 0 && fractionFromRequests === stored.fractionFromRequests;
      return isSame && !fileDigests
        ? stored
        : { ...next, fractionFromRequests, fileDigests: fileDigests ?? stored.fileDigests };
    });
  }

  move(name: string, { action, apply }: Transition): Promise<Experiment> {
    return this.#change(name, action, async ({ stored }) => apply(stored));
  }

  async delete(name: string): Promise<void> {
    let experiment = await this.get(name);
    while (!(await this.#replace(experiment, undefined))) experiment = await this.get(name);
    this.options.emit('experiment.deleted', () => ({ experiment: name }));
  }

  async #change(
    name: string,
    action: Action,
    change: (experiment: Experiment) => Promise<StoredExperiment>,
  ): Promise<Experiment> {
    for (;;) {
      const experiment = await this.get(name);
      const changed = await change(experiment);
      if (changed === experiment.stored) return experiment;
      const next = withHistory(experiment.stored, changed, action);
      if (!(await this.#replace(experiment, next))) continue;

      const type = action === 'winner' || action === 'reset' ? action : 'changed';
      const { changes = {} } = next.history.at(-1) ?? {};
      this.options.emit(`experiment.${type}`, () => ({
        experiment: name,
        action,
        revision: next.revision,
        winner: next.winner ?? null,
        changes,
      }));
      return this.options.catalog.cached(name) ?? this.get(name);
    }
  }

  /** Resolves to whether it was written. Where that ends a run, its space is closed at once and swept later. */
  async #replace(experiment: Experiment, next: StoredExperiment | undefined): Promise<boolean> {
    const { store, catalog, sweeper, onBackgroundError } = this.options;
    const { space, status } = experiment.stored;
    const endsRun = next?.space !== space || (next.status !== status && next.status === 'archived');
    if (endsRun) await sweeper.note(experiment);
    if ((await catalog.save(experiment.name, experiment, next)) !== 'written') return false;
    if (endsRun) {
      await store.closeSpace(space).catch(onBackgroundError);
      sweeper.run().catch(onBackgroundError);
    }
    return true;
  }
}
