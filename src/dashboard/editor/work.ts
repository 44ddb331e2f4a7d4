import { hash } from 'node:crypto';
import { weightsOf } from '../../experiments/definition/alternatives.ts';
import { writeGoal } from '../../experiments/definition/goals.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import { sum } from '../../support/collections.ts';
import { invalidField } from '../../support/errors.ts';
import type { JsonObject } from '../../support/json.ts';
import { isWork, type Work } from './protocol.ts';

export const NEW_WORK: Work = {
  alternatives: [
    { name: 'original', changes: [] },
    { name: 'variant', changes: [] },
  ],
  goals: [],
  pages: [],
};

export function workOf({ definition: { alternatives, goals, pages }, hasChanges }: Experiment): Work {
  return {
    alternatives: alternatives.items.map(({ name, changes = [] }) => ({ name, changes })),
    goals: goals.flatMap(({ name, selector }) => (selector === undefined ? [] : { name, selector })),
    pages: pages.length === 0 && hasChanges ? null : pages,
  };
}

/** Tells whether somebody else has changed the same things meanwhile. */
export function digestOf(work: Work): string {
  return hash('sha1', JSON.stringify(work), 'base64url');
}

/** It comes from the user's page, where any script may have written it. So only what the review shows is taken. */
export function readWork(text: string | undefined): Work {
  const given: unknown = (() => {
    try {
      return JSON.parse(text ?? '');
    } catch {
      return undefined;
    }
  })();
  if (!isWork(given)) throw invalidField('work', 'this is not what the editor sends; open the editor again');
  return {
    alternatives: given.alternatives.map(({ name, changes }) => ({ name, changes })),
    goals: given.goals.map(({ name, selector }) => ({ name, selector })),
    pages: given.pages,
  };
}

/** An added alternative gets an even share. The default would be 1 beside weights of 50, and nothing beside 100%. */
function withShares(alternatives: Work['alternatives'], experiment: Experiment | undefined): JsonObject[] {
  const items = experiment?.definition.alternatives.items ?? [];
  const weight = sum(weightsOf(items)) / items.length;
  const isUsual = items.length === 0 || weight === 1;
  return alternatives.map((each) =>
    isUsual || items.some(({ name }) => name === each.name) ? each : { ...each, weight },
  );
}

/** As a new definition's fields, or as a patch, which leaves all else of the alternatives and goals alone. */
export function fieldsOf({ alternatives, goals, pages }: Work, experiment?: Experiment): JsonObject {
  const current = experiment?.definition.goals ?? [];
  // Declaring a first goal must not shut out those that the site already sends.
  const sent = current.length === 0 && goals.length > 0 ? (experiment?.goals.names() ?? []) : [];
  const others = [...current.filter(({ selector }) => selector === undefined).map(writeGoal), ...sent];
  const isOwn = (goal: unknown): boolean => goals.some(({ name }) => name === (Object(goal).name ?? goal));
  const own = goals.map((goal) => ({ ...current.find(({ name }) => name === goal.name), ...goal }));
  const hasPrimary = experiment && (experiment.state !== 'draft' || experiment.definition.primary_goal !== undefined);
  const primary = experiment?.definition.primary_goal;
  const isPrimaryGone =
    !own.some(({ name }) => name === primary) && current.some((each) => each.name === primary && each.selector);
  return {
    alternatives: withShares(alternatives, experiment),
    goals: [...others.filter((goal) => !isOwn(goal)), ...own],
    ...(pages && { pages }),
    ...((!hasPrimary || isPrimaryGone) && { primary_goal: goals[0]?.name ?? null }),
  };
}
