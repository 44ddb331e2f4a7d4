import type { Assignment } from './api.d.ts';
import { isPreview, server } from './options.ts';
import { load, save } from './storage.ts';

// The service's latest replies, so that a returning visitor's changes need not wait for the next one.

const KEY = `sixpack:${server}`;
const MOST_COPIES = 20;

type Copy = [clientId: string, scope: string, assignments: Assignment[]];

export function copiesOf(clientId: string): Copy[] {
  const copies = isPreview ? [] : load<Copy[]>('localStorage', KEY);
  return Array.isArray(copies) ? copies.filter((copy) => copy?.[0] === clientId && Array.isArray(copy[2])) : [];
}

export function recall(clientId: string, scope: string): Assignment[] | undefined {
  return copiesOf(clientId).find((copy) => copy[1] === scope)?.[2];
}

export function remember(clientId: string, scope: string, assignments: Assignment[]): void {
  const others = copiesOf(clientId).filter((copy) => copy[1] !== scope);
  if (!isPreview) save('localStorage', KEY, [[clientId, scope, assignments], ...others].slice(0, MOST_COPIES));
}
