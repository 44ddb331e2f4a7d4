import type { Assignment, Change } from './api.d.ts';
import { explainMisses, show } from './changes.ts';
import { expandTemplates } from './conversions.ts';
import { copiesOf, recall, remember } from './copies.ts';
import { type Edit, VEIL, veil } from './edits.ts';
import { attempt, debug, forced, isPreview, timeout } from './options.ts';
import { destinationOf, redirect } from './redirect.ts';
import { delay, holdConversionsFor, post } from './transport.ts';

/** One request's worth of experiments: those that it names, or without names those of this page. */
interface Run {
  assignments: Assignment[];
  /** Elements to hide until the service has answered. */
  veils: Change[];
}

const PAGE = '';
/** By their names, joined; the page's own under `PAGE`. */
const runs = new Map<string, Run>();
const announced = new Map<string, string>();

const isRedirect = ([, property]: Change): boolean => /^redirect$/i.test(property);

function redirectOf(assignments: Assignment[]): URL | undefined {
  return assignments
    .flatMap(({ changes }) => changes.filter(isRedirect))
    .map(([, , address]) => attempt(() => destinationOf(address)))
    .find(Boolean);
}

/** In order of name, whichever reply came first. */
function render(): void {
  const all = [...runs.values()];
  const assignments = all.flatMap((run) => run.assignments).sort((a, b) => (a.experiment < b.experiment ? -1 : 1));
  const changes = assignments.flatMap(({ experiment, changes }) =>
    changes
      .filter((change) => !isRedirect(change))
      .map(
        ([selector, property, value]): Change => [
          selector,
          property,
          value && /^innerhtml$/i.test(property) ? expandTemplates(value, experiment) : value,
        ],
      ),
  );
  show([...changes, ...all.flatMap((run) => run.veils)]);
}

async function request(
  clientId: string,
  names: string[] | undefined,
  known: Assignment[],
): Promise<Assignment[] | undefined> {
  const scope = names ? { experiment: names } : { url: location.href };
  const response = await post('participate/batch', {
    client_id: clientId,
    ...scope,
    force: forced,
    prefetch: isPreview,
  });
  const reply = await response?.json().catch(() => undefined);
  if (!Array.isArray(reply?.assignments)) return void debug('no assignments:', reply?.message);
  return (reply.assignments as (Assignment & { error?: string })[]).flatMap((assignment) => {
    const { experiment, alternative, reason, counted, error } = assignment;
    debug(`${experiment}: ${error ?? `${alternative} (${reason}, ${counted ? '' : 'not '}counted)`}`);
    // While the store is down, what this client was last given is a better guess than the control.
    return error ? [] : (reason === 'failover' && known.find((each) => each.experiment === experiment)) || assignment;
  });
}

function announce(assignments: Assignment[]): void {
  for (const assignment of assignments) {
    if (announced.get(assignment.experiment) === assignment.alternative) continue;
    announced.set(assignment.experiment, assignment.alternative);
    document.dispatchEvent(new CustomEvent('sixpack:assigned', { detail: assignment }));
  }
  if (document.readyState === 'complete') explainMisses();
  else addEventListener('load', explainMisses, { once: true });
}

/** What to show and hide until the service answers. */
function guess(clientId: string, key: string, copy: Assignment[] | undefined): Run {
  const earlier = runs.get(key);
  if (copy || !earlier || key !== PAGE) return { assignments: copy ?? earlier?.assignments ?? [], veils: [] };
  // A new page of a single-page application: hide just the elements that are known to be tested somewhere.
  const tested = copiesOf(clientId).flatMap(([, , assignments]) => assignments.flatMap(({ changes }) => changes));
  return {
    assignments: [],
    veils: tested.filter((change) => !isRedirect(change)).map(([selector]) => [selector, VEIL, null]),
  };
}

/** Shows the local copy at once, and the service's answer when it comes. Resolves by the timeout. */
export function runExperiments(clientId: string, names?: string[]): Promise<Assignment[]> {
  const key = names?.join() ?? PAGE;
  // A campaign's query or an anchor is still the same page, as a first guess. A router's "#/…" is not.
  const scope = key || location.pathname + (/^#!?\//.test(location.hash) ? location.hash : '');
  const copy = recall(clientId, scope);
  const run = attempt(() => guess(clientId, key, copy)) ?? { assignments: [], veils: [] };
  // Hiding a page that has been seen would be a flicker of its own.
  const isUnseen = runs.size === 0 && !performance.getEntriesByType('paint')[0];
  // A remembered redirect waits for the service, which could never correct it once the page had gone.
  const pageVeil: Edit | undefined = attempt(() =>
    isUnseen && (!copy || redirectOf(copy)) ? veil(document.documentElement) : undefined,
  );
  runs.set(key, run);

  attempt(render);

  const answered = request(clientId, names, run.assignments)
    .then((assignments) => {
      if (assignments?.every(({ reason }) => reason !== 'failover')) remember(clientId, scope, assignments);
      if (runs.get(key) !== run) return false;
      Object.assign(run, { assignments: assignments ?? run.assignments, veils: [] });
      render();
      announce(run.assignments);
      const target = redirectOf(run.assignments);

      return !!target && redirect(target);
    })
    .catch(debug)
    .then((isLeaving) => isLeaving || pageVeil?.undo());
  holdConversionsFor(answered);
  return Promise.race([answered, delay(timeout)]).then(() => run.assignments);
}

/** Asks again about everything that is running: the page may have been away for a long time. */
export function refreshExperiments(clientId: string): void {
  for (const key of [...runs.keys()]) void runExperiments(clientId, key === PAGE ? undefined : key.split(','));
}
