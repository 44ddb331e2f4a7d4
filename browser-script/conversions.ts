import type { Sixpack } from './api.d.ts';
import { attempt, namesIn } from './options.ts';

/** Each of these is a decision, and counts every time. */
const DELIBERATE = ['click', 'submit', 'change'];
const EVENTS = [
  ...DELIBERATE,
  'focus',
  'blur',
  'mouseover',
  'mouseout',
  'mousedown',
  'mouseup',
  'keypress',
  'keydown',
  'keyup',
];

const TAG = /<[a-z](?:"[^"]*"|'[^']*'|[^'"<>])*>/gi;
const TEMPLATE = /"[^"]*"|'[^']*'|{{\s*(\w+)\s*(?::([^{}]*))?}}/g;

/** Turns `<button {{click:signup}}>` into an attribute. An inline handler would break a Content-Security-Policy. */
export function expandTemplates(html: string, experiment: string): string {
  return html.replace(TAG, (tag) =>
    tag.replace(TEMPLATE, (written, event = '', goal = '') =>
      EVENTS.includes(event.toLowerCase())
        ? ` data-sixpack-${event}="${experiment}/${goal.trim().replace(/"/g, '')}" `
        : written,
    ),
  );
}

function convertOn(element: Element, event: string, api: Sixpack): boolean {
  const attribute = (name: string): string | undefined =>
    element.getAttribute(`data-sixpack-${name}`)?.trim() || undefined;
  const [experiment, templateGoal] = attribute(event)?.split('/') ?? [];
  if (experiment) void api.convert(experiment, { kpi: templateGoal || undefined });

  const triggers = (attribute('on') ?? (element.tagName === 'FORM' ? 'submit' : 'click')).toLowerCase().split(/[\s,]+/);
  if (!triggers.includes(event)) return !!experiment;
  const names = namesIn(attribute('convert'));
  const kpi = attribute('goal');
  for (const name of names) void api.convert(name, { kpi });
  if (kpi && names.length === 0) void api.track(kpi);
  return !!(experiment || kpi || names[0]);
}

/** Listens from above, so it covers elements that come later, and handlers that stop an event. */
export function listenForConversions(api: Sixpack): void {
  for (const name of EVENTS) {
    const quietUntil = new WeakMap<EventTarget, number>();
    const listener = (event: Event): void => {
      for (const target of event.composedPath()) {
        const isDue = target instanceof Element && event.timeStamp > (quietUntil.get(target) ?? 0);
        // A label repeats its click at once, and a pointer or a keyboard would send a request for every twitch.
        if (isDue && attempt(() => convertOn(target, name, api)))
          quietUntil.set(target, DELIBERATE.includes(name) ? event.timeStamp : Number.POSITIVE_INFINITY);
      }
    };
    addEventListener(name, listener, { capture: true, passive: true });
  }
}
