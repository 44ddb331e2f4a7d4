import { decodeHTML } from 'entities/decode';
import { EVENTS } from './events.ts';
import { ignoresSelector, isContent, properName } from './properties.ts';
import { compileSelector, cssOf, elementsOf } from './selectors.ts';

// Whatever the service can work out about a change, the browser script need not. This file and those that it imports
// use nothing of Node's, so that they run in a browser too.

export type Change = [selector: string, property: string, value: string | null];

const TAG = /<[a-z](?:"[^"]*"|'[^']*'|[^'"<>])*>/gi;
const TEMPLATE = /"[^"]*"|'[^']*'|{{\s*(\w+)\s*(?::([^{}]*))?}}/g;
const FINAL_ATTRIBUTE = /\/\s*(?:@|attribute::)([\w:-]+)[\s)]*(?:\[[^\][]*\][\s)]*)*$/;

/** Turns `<button {{click:signup}}>` into an attribute. An inline handler would break a Content-Security-Policy. */
function expandTemplates(html: string, experiment: string): string {
  const encoded = (name: string): string =>
    new URLSearchParams({ '': name }).toString().slice(1).replaceAll('+', '%20');
  return html.replace(TAG, (tag) =>
    tag.replace(TEMPLATE, (written, event = '', goal = '') =>
      EVENTS.includes(event.toLowerCase())
        ? ` data-sixpack-${event}="${encoded(experiment)}/${encoded(goal.trim().replaceAll('"', ''))}" `
        : written,
    ),
  );
}

/** A change as the browser script's engine takes it: a step. Nothing, for one that can have no effect. */
function compileChange([written, typed, value]: Change, experiment: string): Change[] {
  const property = properName(typed);
  if (ignoresSelector(property)) return value ? [['/', property, value]] : [];
  const selector = compileSelector(written);
  const elements = elementsOf(selector);
  if (property.startsWith('insert.')) {
    if (!/^insert\.(before|after|first|last)$/.test(property) || !value) return [];
    return [[/st$/.test(property) ? elements : selector, property, expandTemplates(value, experiment)]];
  }
  if (property.startsWith('style.')) return [[elements, property, value?.replace(/[\s;]+$/, '').trim() || null]];
  if (property.startsWith('class.')) {
    const names = property.slice('class.'.length).split(/\s+/);
    return names.map((name) => [elements, `class.${name}`, value]);
  }
  const attribute = cssOf(selector) === undefined && FINAL_ATTRIBUTE.exec(selector)?.[1];
  if (attribute) return [[elements, attribute, value]];
  if (/^(nodeValue|data)$/.test(property) && /text\(\)[^/]*$/.test(selector)) return [[selector, 'textContent', value]];
  if (!isContent(property)) return [[elements, property, value]];
  return property === 'innerHTML' && /</.test(value ?? '')
    ? [[selector, property, expandTemplates(value ?? '', experiment)]]
    : [[selector, 'textContent', property === 'innerHTML' ? value && decodeHTML(value) : value]];
}

export function compileChanges(changes: readonly Change[], experiment: string): Change[] {
  return changes.flatMap((change) => compileChange(change, experiment));
}
