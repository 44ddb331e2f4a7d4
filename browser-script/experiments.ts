import type { Assignment } from './api.d.ts';
import { type Answer, addressOf, copies, NO_ANSWER, recall, remember, type Step } from './copies.ts';
import { attempt, debug } from './debug.ts';
import { select, show } from './engine/engine.ts';
import { timeout } from './options.ts';
import { redirect } from './redirect.ts';
import { request, seen } from './request.ts';
import { fromRuns, type Run, runs } from './runs.ts';
import { targetsOf } from './targets.ts';
import { delay, holdConversionsFor } from './transport.ts';
import { unveil, veil } from './veil.ts';

const announced = new Map<string, string>();
let actions = 0;
for (const name of ['keydown', 'pointerdown', 'input']) addEventListener(name, () => actions++, true);

/** Asks again once a match has been in view, and this time the client enters. */
const lookout = new IntersectionObserver((sightings) => {
  for (const [experiment, selector] of fromRuns((run) => run.answer.sights)) {
    const isSeen = sightings.some((each) => each.isIntersecting && targetsOf(selector).includes(each.target));
    if (!isSeen || seen.includes(experiment)) continue;
    seen.push(experiment);
    void refresh();
  }
});

function afterPass(): void {
  for (const [key, run] of runs) if (run.endsWithTag && !run.tag?.isConnected && runs.delete(key)) render();
  for (const [, selector] of fromRuns((run) => run.answer.sights))
    for (const node of targetsOf(selector)) lookout.observe(node as Element);
}

/** In order of name, whichever reply came first. */
export function render(): void {
  // It speaks of a node only when its view changes, and another experiment may now be waiting for the same one.
  lookout.disconnect();
  const steps = fromRuns((run) => [...run.answer.steps, ...run.veils]);
  attempt(() =>
    show(
      steps.sort((a, b) => +(a[3] > b[3]) - +(a[3] < b[3])),
      afterPass,
    ),
  );
}

export function announce({ assignments, sights }: Answer): void {
  for (const detail of assignments) {
    const { experiment, alternative } = detail;
    if (announced.get(experiment) === alternative || sights.some(([name]) => name === experiment)) continue;
    announced.set(experiment, alternative);
    document.dispatchEvent(new CustomEvent('sixpack:assigned', { detail }));
  }
}

function explainMisses(): void {
  for (const [selector] of fromRuns((run) => run.answer.steps))
    if (!select(selector)[0]) debug('matched nothing:', selector);
}

const hasMoved = ({ answer, askedAt }: Run): boolean => addressOf(answer, askedAt) !== addressOf(answer, location);

/** Shows the local copy at once, and the service's answer when it comes. Resolves by the timeout. */
export async function runExperiments(names?: string[], tag?: Element | null): Promise<Assignment[]> {
  const key = names?.join() ?? '';
  const earlier = runs.get(key);
  const ongoing = earlier && (names || !hasMoved(earlier)) ? earlier : undefined;
  const known = ongoing?.answer ?? recall(key);
  // A new page of a single-page application: hide just the elements that are known to be tested somewhere.
  const veils = (earlier && !known ? copies() : [])
    .flatMap((copy) => copy[2].steps)
    .filter(([, property]) => !property.startsWith('insert.'))
    .map(([selector]): Step => [selector, 'style.opacity', '0', '']);
  const run: Run = {
    actionsBefore: actions,
    ...ongoing,
    names,
    tag,
    askedAt: new URL(location.href),
    answer: known ?? NO_ANSWER,
    veils,
  };
  // Hiding a page that has been seen would be a flicker of its own.
  const isUnseen = !runs.size && !performance.getEntriesByType('paint')[0];
  // A remembered redirect waits for the service, which could never correct it once the page had gone.
  if (isUnseen && (!known || known.redirect)) attempt(() => veil(timeout));
  runs.set(key, run);

  const answered = request(names)
    .then((answer) => {
      if (runs.get(key) !== run) return;
      // While the store is down, what this client was last given is a better guess than the control.
      const isSure = answer?.assignments.every(({ reason }) => reason !== 'failover');
      if (answer && isSure) remember(key || addressOf(answer, run.askedAt), answer);
      run.answer = (isSure ? answer : (known ?? answer)) ?? NO_ANSWER;
      if (hasMoved(run)) return rerun(run);
      veils.length = 0;
      render();
      // Whoever has begun to use the page keeps it. Whoever leaves is announced by the destination.
      if (actions === run.actionsBefore && answer?.redirect && redirect(...answer.redirect)) return;
      if ([...runs.keys()][0] === key) unveil();
      announce(run.answer);
      if (document.readyState === 'complete') explainMisses();
      else addEventListener('load', explainMisses);
    })
    .catch(debug);
  holdConversionsFor(answered);
  render();
  await Promise.race([answered, delay(timeout)]);
  if (veils.splice(0)[0]) render();
  return run.answer.assignments;
}

function rerun({ names, tag }: Run): Promise<unknown> {
  return runExperiments(names, tag);
}

/** Asks again about everything that is running. */
export function refresh(): Promise<unknown> {
  return Promise.all([...runs.values()].map(rerun));
}

/** Asks again only where the answer depends on a part of the address that has changed. */
export function followAddress(): void {
  for (const run of runs.values()) {
    run.endsWithTag ||= run.names && run.tag?.isConnected;
    if (hasMoved(run)) void rerun(run);
  }
}
