import { type Change, compileChanges } from '../../experiments/changes/compile.ts';
import { isBeyondFirstScript, properName } from '../../experiments/changes/properties.ts';
import { destinationOf, withHandover } from '../../experiments/changes/redirects.ts';
import { compileTarget } from '../../experiments/changes/selectors.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Assignment } from '../../participation/assigner.ts';
import { at, remembered } from '../../support/collections.ts';

// What a batch tells the browser script beyond what it tells anybody, so that the script need not work it out.

const FORCE = 'sixpack-force-';

const compiledOf = remembered(({ name, alternatives, definition: { count_on_sight } }: Experiment) => ({
  sight: count_on_sight === undefined ? undefined : compileTarget(count_on_sight),
  alternatives: alternatives.map(({ changes }) => {
    const compiled = compileChanges(changes, name);
    const isRedirect = ([, property]: Change): boolean => property === 'redirect';
    return {
      steps: compiled.filter((step) => !isRedirect(step)).map((step) => [...step, name]),
      addresses: compiled.filter(isRedirect).map(([, , address]) => address ?? ''),
      older: JSON.stringify(changes.filter(([, property]) => !isBeyondFirstScript(properName(property)))),
    };
  }),
}));

/** The changes that the first release's script can make, as JSON. Browsers cache it, and sites host copies. */
export function changesForFirstScript({ experiment, alternative }: Assignment): string {
  return at(compiledOf(experiment).alternatives, alternative).older;
}

/** The alternatives that a page's query forces, by experiment. */
export function forcesIn(preview: string | undefined): Map<string, string> {
  const forcing = [...new URLSearchParams(preview)].filter(([name]) => name.startsWith(FORCE));
  return new Map(forcing.map(([name, alternative]) => [name.slice(FORCE.length), alternative]));
}

function redirectOf(assignments: Assignment[], url: string, clientId: string): [string, string] | undefined {
  if (!URL.canParse(url)) return undefined;
  const here = new URL(url);
  for (const { experiment, alternative } of assignments) {
    for (const address of at(compiledOf(experiment).alternatives, alternative).addresses) {
      const target = destinationOf(address, here);
      if (target) return [withHandover(target, here, experiment.name, clientId), experiment.name];
    }
  }
  return undefined;
}

/** An experiment that gave no assignment. */
export interface Failure {
  experiment: string;
  error: string;
}

/** For the console, under `?sixpack-debug`. */
function noteOn(outcome: Assignment | Failure): string {
  if ('error' in outcome) return `${outcome.experiment}: ${outcome.error}`;
  const { experiment, alternative, reason, counted } = outcome;
  return `${experiment.name}: ${experiment.nameOf(alternative)} (${reason}, ${counted ? '' : 'not '}counted)`;
}

/** `unseen` names the experiments that have answered without entering the client. */
export function instructionsFor(
  outcomes: (Assignment | Failure)[],
  unseen: string[],
  url: string,
  clientId: string,
): object {
  const assignments = outcomes.filter((each): each is Assignment => !('error' in each));
  const awaited = assignments.filter(
    ({ experiment, counted }) => unseen.includes(experiment.name) && !counted && experiment.state === 'running',
  );
  return {
    steps: assignments.flatMap(
      ({ experiment, alternative }) => at(compiledOf(experiment).alternatives, alternative).steps,
    ),
    sights: awaited.map(({ experiment }) => [experiment.name, compiledOf(experiment).sight]),
    notes: outcomes.map(noteOn),
    redirect: redirectOf(assignments, url, clientId),
  };
}
