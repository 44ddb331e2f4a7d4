import { parseDefinition } from '../../experiments/definition/definition.ts';
import { newExperiment, type StoredExperiment } from '../../experiments/stored.ts';
import { Refusal } from '../../support/errors.ts';
import { parseJson } from '../../support/json.ts';
import type { SixpackExperiment } from './source.ts';

export interface Translation {
  stored: StoredExperiment;
  /** Sixpack does not say who was placed by a rule, so with any rule nobody counts as randomised. */
  hasRules: boolean;
  warnings: string[];
}

/** Throws a `Refusal` for an experiment that cannot be expressed here at all. */
export function translate({ name, alternatives, fields, winner, orderIsLost }: SixpackExperiment): Translation {
  const warnings = orderIsLost
    ? [`Redis has not kept the order of its alternatives; check that "${alternatives[0]?.name}" is the control`]
    : [];
  const isExtension = alternatives.some(({ changes }) => changes !== undefined);
  const written = {
    name,
    alternatives: alternatives.map((each) =>
      each.changes === undefined ? each.name : { name: each.name, changes: parseJson(each.changes) },
    ),
    description: fields.description || undefined,
    traffic_fraction: fields.traffic_fraction,
  };
  const rules = parseJson(fields.segmentation_rules || '[]') ?? [];
  let definition = parseDefinition(written);
  try {
    definition = parseDefinition({ ...written, segmentation_rules: rules });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    warnings.push(`its rules were left out (${error.message}). They were ${fields.segmentation_rules}`);
  }
  const items = definition.alternatives.items.map((item, index) => ({
    ...item,
    name: alternatives[index]?.name ?? item.name,
  }));

  const created = new Date(`${fields.created_at?.replace(' ', 'T')}Z`);
  const stored: StoredExperiment = {
    ...newExperiment({ ...definition, alternatives: { form: isExtension ? 'map' : 'list', items } }, 'import'),
    ...(!Number.isNaN(created.getTime()) && { createdAt: created.toISOString() }),
    // An archived experiment takes no writes, so it waits as a paused one until its clients are in.
    status: fields.paused || fields.archived ? 'paused' : 'running',
    winner: items.find((item) => item.name === winner)?.name,
    fractionFromRequests: !isExtension,
  };
  const hasRules = !Array.isArray(rules) || rules.some((rule) => !Array.isArray(rule) || rule[0] !== 'random');
  return { stored, hasRules, warnings };
}
