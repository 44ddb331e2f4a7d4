import { attempt, option } from './options.ts';

type Area = 'localStorage' | 'sessionStorage';

const ID = 'sixpack_client_id';

export function load<T>(area: Area, key: string): T | undefined {
  return attempt(() => JSON.parse(window[area].getItem(key) ?? 'null') ?? undefined);
}

export function save(area: Area, key: string, value: unknown): void {
  attempt(() => window[area].setItem(key, JSON.stringify(value)));
}

export function randomId(): string {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join('-');
}

function readCookie(): string | undefined {
  return attempt(() => /(?:^|; )sixpack_client_id=([^;]+)/.exec(document.cookie)?.[1]);
}

/** Only an id that will be there on the next load. Any other would be a new participant every time. */
export function identify(): string | undefined {
  const given = option('client-id');
  if (given) return given;
  const domain = option('cookie-domain');
  const known = readCookie();
  const id = known ?? load<string>('localStorage', ID) ?? randomId();
  if (!known || domain) {
    attempt(() => {
      // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is asynchronous, and absent on plain HTTP
      document.cookie = `${ID}=${id};path=/;max-age=34560000;samesite=lax${domain ? `;domain=${domain}` : ''}`;
    });
  }
  if (readCookie()) return readCookie();
  // A page opened from a file has storage, but no cookies.
  save('localStorage', ID, id);
  return load<string>('localStorage', ID);
}
