import { z } from 'zod';
import { invalidField } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import { parseOrRefuse } from '../../support/schemas.ts';
import { alternativesSchema, mergeAlternatives, writeAlternatives } from './alternatives.ts';
import { type Definition, parseDefinition, writeDefinition } from './definition.ts';
import { isRandom } from './rules.ts';

/** Lays written fields over a definition, each in full. `null` returns a field to its default. */
export function replaceFields(current: Definition, fields: JsonObject): Definition {
  const next = parseDefinition({ ...writeDefinition(current), ...fields });
  if (next.name !== current.name) throw invalidField('name', 'cannot change; create a new experiment');
  // Names that a program sent are kept exactly, where the schema trims them.
  return 'alternatives' in fields ? next : { ...next, alternatives: current.alternatives };
}

/** Like `replaceFields`, but alternatives keep the details that the patch leaves out. */
export function patchDefinition(current: Definition, patch: JsonObject): Definition {
  if (patch.alternatives === undefined) return replaceFields(current, patch);
  const { alternatives: edit } = parseOrRefuse(z.object({ alternatives: alternativesSchema }), patch);
  const merged = mergeAlternatives(current.alternatives, edit);
  // The existing rules send nobody to an appended alternative. A random rule needs the user's own weight for it.
  const places = merged.items.map(({ name }) => current.alternatives.items.findIndex((item) => item.name === name));
  const rules = current.segmentation_rules.map((rule) => {
    const [kind, ...entries] = rule;
    return isRandom(rule) ? rule : [kind, ...places.map((place) => entries[place] ?? [])];
  });
  return replaceFields(current, { segmentation_rules: rules, ...patch, alternatives: writeAlternatives(merged) });
}

export function switchingOff(current: Definition, alternative: string): Definition {
  const { alternatives } = current;
  const items = alternatives.items.map((item) => (item.name === alternative ? { ...item, off: true } : item));
  // Parsed for its refusals alone, since that would trim the names.
  replaceFields(current, { alternatives: writeAlternatives({ ...alternatives, items }) });
  return { ...current, alternatives: { ...alternatives, items } };
}

export function capping(current: Definition, name: string, cap: unknown): Definition {
  return replaceFields(current, { goals: current.goals.map((goal) => (goal.name === name ? { ...goal, cap } : goal)) });
}
