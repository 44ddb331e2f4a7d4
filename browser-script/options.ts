const FORCE = 'sixpack-force-';

const script = (document.currentScript ??
  document.querySelector('script[src*="sixpack.js"]')) as HTMLScriptElement | null;
const source = new URL(script?.src || '/', location.protocol.startsWith('http') ? location.href : 'http://localhost');
const query = new URLSearchParams(location.search);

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

/** By experiment. */
export const forced: Record<string, string> = {};
for (const [name, value] of query) if (name.startsWith(FORCE)) forced[name.slice(FORCE.length)] = value;

/** A preview counts nothing and remembers nothing. */
export const isPreview = Object.keys(forced).length > 0;

export function debug(...message: unknown[]): void {
  if (query.has('sixpack-debug')) console.info('[sixpack]', ...message);
}

/** Keeps any failure from reaching the page. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    debug(error);
    return undefined;
  }
}
