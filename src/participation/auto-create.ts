import type { Core } from '../core/core.ts';
import { faultOf, TOO_FEW_ALTERNATIVES, TOO_MANY_ALTERNATIVES } from '../experiments/definition/alternatives.ts';
import { parseDefinition } from '../experiments/definition/definition.ts';
import { ALTERNATIVE_NAME_RULE, isAlternativeName, isName, NAME_RULE } from '../experiments/definition/names.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { newExperiment, type StoredExperiment } from '../experiments/stored.ts';
import { invalidField, type Refusal, sixpackRefusal } from '../support/errors.ts';
import { LIMITS } from '../support/limits.ts';
import { quote } from '../support/text.ts';

/** An experiment as a request names it. */
export interface Named {
  name: string;
  /** As Sixpack's clients send them with every request. */
  alternatives?: string[] | undefined;
  fraction?: number | undefined;
}

export function noSuchExperiment(explanation = 'no experiment has this name'): Refusal {
  return sixpackRefusal('experiment does not exist', 'experiment', explanation);
}

export function fits({ alternatives: known }: Experiment, listed: string[] | undefined): boolean {
  return !listed || (listed.length === known.length && known.every(({ name }) => listed.includes(name)));
}

function checkAlternatives(alternatives: string[]): void {
  if (alternatives.length < 2)
    throw sixpackRefusal(
      TOO_FEW_ALTERNATIVES,
      'alternatives',
      'repeat the parameter, as in alternatives=a&alternatives=b',
    );
  if (alternatives.length > LIMITS.alternatives) throw invalidField('alternatives', TOO_MANY_ALTERNATIVES);
  if (!alternatives.every(isAlternativeName))
    throw sixpackRefusal('invalid alternative name', 'alternatives', ALTERNATIVE_NAME_RULE);
  const fault = faultOf(alternatives.map((name) => ({ name })));
  if (fault) throw invalidField('alternatives', fault);
}

/** The experiment that a request would create. */
export function describedBy({ defaults }: Core, { name, alternatives = [], fraction }: Named): StoredExperiment {
  if (!isName(name)) throw sixpackRefusal('invalid experiment name', 'experiment', NAME_RULE);
  checkAlternatives(alternatives);
  const definition = parseDefinition({ ...defaults, name, alternatives: [0, 1], traffic_fraction: fraction });
  // The names go in exactly as sent, spaces and all, since the program will compare the reply with them.
  return newExperiment(
    { ...definition, alternatives: { form: 'list', items: alternatives.map((each) => ({ name: each })) } },
    'participate',
  );
}

function tooManyExperiments(limit: number): string {
  return `/participate has created ${limit} experiments, which is the limit (max_experiments). Delete the unused ones on the dashboard, or turn auto_create off`;
}

/** Finds the experiment in the store, or creates it there. Without `mayCreate`, a new one is made up but not stored. */
export async function findOrCreate(core: Core, named: Named, mayCreate: boolean): Promise<Experiment> {
  const { catalog, lifecycle, settings } = core;
  const { name, alternatives } = named;
  if (alternatives) checkAlternatives(alternatives);
  const found = isName(name) ? await catalog.reload(name) : undefined;
  if (found && fits(found, alternatives)) return found;
  if (found) {
    const explanation = `the experiment has ${found.alternatives.map((each) => quote(each.name)).join(', ')}`;
    throw sixpackRefusal(
      'experiment alternatives have changed. please delete in the admin',
      'alternatives',
      explanation,
    );
  }
  if (!alternatives)
    throw noSuchExperiment(settings.auto_create ? 'create it first, or list its alternatives' : undefined);
  if (!settings.auto_create) throw noSuchExperiment('auto_create is off, so an administrator must create it');

  const stored = describedBy(core, named);
  if (!mayCreate) return catalog.transient(stored);
  const created = await lifecycle.create(stored, settings.max_experiments);
  if (created === 'conflict') return findOrCreate(core, named, mayCreate);
  if (created !== 'full') return created;
  core.limitReached('experiments', tooManyExperiments(settings.max_experiments));
  throw invalidField('experiment', tooManyExperiments(settings.max_experiments));
}
