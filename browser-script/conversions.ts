import { DELIBERATE, EVENTS } from '../src/experiments/changes/events.ts';
import { attempt } from './debug.ts';
import { reconcile } from './engine/engine.ts';
import { namesIn } from './options.ts';
import { fromRuns } from './runs.ts';
import { targetsOf } from './targets.ts';
import { participations, report } from './transport.ts';

/** When each goal of each element may count again. */
const quietUntil = new WeakMap<EventTarget, Map<string, number>>();

/** Without an experiment, the goal is tracked in all of them. */
function convert({ type, timeStamp }: Event, target: EventTarget, experiment?: string, kpi?: string): void {
  const quiet = quietUntil.get(target) ?? new Map<string, number>();
  const key = [type, experiment, kpi].join();
  if (timeStamp <= (quiet.get(key) ?? 0)) return;
  // A label repeats its click at once, and a pointer or a keyboard would send a request for every twitch.
  quietUntil.set(target, quiet.set(key, DELIBERATE.includes(type) ? timeStamp : 1 / 0));
  void (experiment ? report('convert', { experiment, kpi: kpi || undefined }) : report('track', { goal: kpi }));
}

function usualEventOf({ tagName }: Element): string {
  return tagName === 'FORM' ? 'submit' : 'click';
}

function convertByAttributes(event: Event, element: Element): void {
  const attribute = (name: string): string | undefined =>
    element.getAttribute(`data-sixpack-${name}`)?.trim() || undefined;
  // The service makes this one of a template, such as {{click:signup}}.
  const template = attribute(event.type)?.split('/').map(decodeURIComponent);
  if (template) convert(event, element, ...template);

  const events = (attribute('on') ?? usualEventOf(element)).toLowerCase().split(/[\s,]+/);
  if (!events.includes(event.type)) return;
  const names = namesIn(attribute('convert'));
  const kpi = attribute('goal');
  for (const name of names) convert(event, element, name, kpi);
  if (kpi && !names[0]) convert(event, element, undefined, kpi);
}

function convertBySelectors(event: Event, path: EventTarget[]): void {
  for (const [selector, on, experiment, goal] of fromRuns((run) => run.answer.triggers)) {
    // Without an event of its own, a goal waits for a form to be submitted, or anything else to be clicked.
    const nodes = (path as Element[]).filter((node) => (on || usualEventOf(node)) === event.type);
    if (!nodes[0]) continue;
    reconcile();
    const target = targetsOf(selector).find((node) => nodes.includes(node as Element));
    if (target) convert(event, target, experiment, goal);
  }
}

function listener(event: Event): void {
  const path = event.composedPath();
  for (const target of path) {
    // `submit` and `change` stay inside a shadow root, but the click or key that leads to them gets out.
    if (target instanceof ShadowRoot) listenForConversions(target);
    if (target instanceof Element) attempt(() => convertByAttributes(event, target));
  }
  const bySelectors = (): unknown => attempt(() => convertBySelectors(event, path));
  bySelectors();
  // On a first visit, the selectors come with the answer.
  if (!fromRuns((run) => run.answer.triggers)[0]) void participations.then(bySelectors);
}

/** Listens from above, so it covers elements that come later, and handlers that stop an event. */
export function listenForConversions(root: EventTarget): void {
  for (const name of EVENTS) root.addEventListener(name, listener, { capture: true, passive: true });
}
