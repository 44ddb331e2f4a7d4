import { hash } from 'node:crypto';
import { Refusal } from '../support/errors.ts';
import type { JsonObject } from '../support/json.ts';
import type { Log } from '../support/log.ts';
import type { Catalog } from './catalog.ts';
import { selectorFaults } from './changes/checks.ts';
import { replaceFields } from './definition/patch.ts';
import type { Lifecycle } from './lifecycle.ts';
import { newExperiment } from './stored.ts';

const AUTHOR = 'configuration file';

/**
 * Creates the configuration file's experiments, and applies the fields that have changed in the file since it was
 * last applied. So a restart undoes nothing that an administrator did, and instances that start together agree.
 */
export async function applyFileExperiments(
  experiments: JsonObject[],
  catalog: Catalog,
  lifecycle: Lifecycle,
  log: Log,
): Promise<void> {
  for (const written of experiments) {
    const definition = lifecycle.withDefaults(written);
    const { name } = definition;
    const fileDigests = Object.fromEntries(
      Object.entries(written).map(([field, value]) => [field, hash('sha1', JSON.stringify(value), 'base64url')]),
    );
    const [fault] = selectorFaults(definition);
    if (fault && !(await catalog.reload(name))) {
      log.warn(`The configuration file's experiment "${name}" was not created: ${fault.path}: ${fault.message}`);
      continue;
    }
    if (typeof (await lifecycle.create({ ...newExperiment(definition, 'file', AUTHOR), fileDigests })) !== 'string')
      continue;

    const applied = (await catalog.reload(name))?.stored.fileDigests ?? {};
    const changed = Object.keys({ ...applied, ...fileDigests }).filter(
      (field) => applied[field] !== fileDigests[field],
    );
    if (changed.length === 0) continue;
    const fields = Object.fromEntries(
      changed.map((field) => [field, written[field] ?? lifecycle.options.defaults[field] ?? null]),
    );
    try {
      await lifecycle.edit(name, { fields, apply: replaceFields, fileDigests, by: AUTHOR });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      log.warn(`The configuration file's change to experiment "${name}" was not applied: ${error.message}`);
    }
  }
}
