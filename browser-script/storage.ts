import { attempt } from './debug.ts';

type Area = 'localStorage' | 'sessionStorage';

export function load<T>(area: Area, key: string): T | undefined {
  return attempt(() => JSON.parse(window[area][key] ?? null) ?? undefined);
}

export function save(area: Area, key: string, value: unknown): void {
  attempt(() => {
    window[area][key] = JSON.stringify(value);
  });
}

export function clearStorage(): void {
  attempt(() => {
    for (const area of [localStorage, sessionStorage])
      for (const key of Object.keys(area)) if (/^sixpack(:|_client_id)/.test(key)) delete area[key];
  });
}

export function randomId(): string {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join('-');
}
