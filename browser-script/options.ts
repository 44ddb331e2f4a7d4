import { EDITING } from '../src/dashboard/editor/protocol.ts';

export const script = (document.currentScript ??
  document.querySelector('script[src*="sixpack.js"]')) as HTMLScriptElement | null;
const source = new URL(script?.src || location.href);

/** Some tag managers strip attributes, so the script's own query may give each too. */
export function option(name: string): string | undefined {
  return (script?.getAttribute(`data-${name}`) ?? source.searchParams.get(name))?.trim();
}

export function namesIn(list: string | undefined): string[] {
  return (
    list
      ?.split(',')
      .map((name) => name.trim())
      .filter(Boolean) ?? []
  );
}

export const server = (option('server') || new URL('.', source).href).replace(/\/?$/, '/');

const givenTimeout = Number.parseFloat(option('timeout') ?? '');
export const timeout = givenTimeout >= 0 ? givenTimeout : 1000;

/** The query, if it forces an alternative. A preview counts nothing and remembers nothing. */
export const preview = /[?&]sixpack-force-/.test(location.search) ? location.search : undefined;

/** The dashboard opens a page so for its editor, which then has the page to itself. */
export const isEditing = (window.name + location.search).includes(EDITING);
