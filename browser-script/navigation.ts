import { attempt } from './options.ts';

/** Calls back when a single-page application changes the address. */
export function onNavigation(callback: () => void): void {
  let address = location.href;
  const check = (): void => {
    if (address === location.href) return;
    address = location.href;
    attempt(callback);
  };
  for (const method of ['pushState', 'replaceState'] as const) {
    const original = history[method];
    history[method] = function (this: History, ...parameters) {
      original.apply(this, parameters);
      check();
    };
  }
  addEventListener('popstate', check);
}
