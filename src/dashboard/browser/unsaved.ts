import { isWork, type Work } from '../editor/protocol.ts';

// The editor's work, from its first change until the service has saved it.

export interface Unsaved {
  work: Work;
  /** The digest of what the experiment was when the work began. */
  seen: string;
  address: string;
}

const SAVING = 'sixpack:saving';
const keyOf = (experiment: string): string => `sixpack:work:${experiment}`;

/** Storage may be switched off, or full. The work then lasts only as long as the page. */
function quietly<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export function loadUnsaved(experiment: string): Unsaved | undefined {
  const found = quietly(() => JSON.parse(localStorage.getItem(keyOf(experiment)) ?? ''));
  return isWork(found?.work) ? found : undefined;
}

export function keepUnsaved(experiment: string, unsaved: Unsaved | undefined): void {
  const key = keyOf(experiment);
  quietly(() => (unsaved ? localStorage.setItem(key, JSON.stringify(unsaved)) : localStorage.removeItem(key)));
}

/** A save may fail, so the work is forgotten only on the page that says it is saved. */
export function forgetOnceSaved(): void {
  quietly(() => {
    const saving = sessionStorage.getItem(SAVING);
    sessionStorage.removeItem(SAVING);
    if (saving !== null && new URLSearchParams(location.search).has('saved')) keepUnsaved(saving, undefined);
    const form = document.querySelector<HTMLElement>('[data-saving]');
    form?.addEventListener('submit', () => sessionStorage.setItem(SAVING, form.dataset.saving ?? ''));
  });
}
