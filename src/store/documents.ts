import { randomId } from '../support/ids.ts';
import type { Collection, Store } from './store.ts';

export async function readJson<T>(store: Store, collection: Collection, name: string): Promise<T | undefined> {
  const document = await store.readDocument(collection, name);
  return document && (JSON.parse(document.body) as T);
}

/** Replaces a document with `change(current)`, again if another writer came between. `undefined` is no document. */
export async function updateJson<T>(
  store: Store,
  collection: Collection,
  name: string,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  for (;;) {
    const current = await store.readDocument(collection, name);
    const value = change(current && (JSON.parse(current.body) as T));
    const next = value === undefined ? undefined : { revision: randomId(), body: JSON.stringify(value) };
    if (next?.body === current?.body) return value;
    if ((await store.writeDocument({ collection, name, expected: current?.revision, next })) === 'written')
      return value;
  }
}
