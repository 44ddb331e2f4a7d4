import { hash } from 'node:crypto';

/**
 * Everything about a client that is left to chance: the SHA-1 of `EXPERIMENT.CLIENT_ID` (or of its seed and the id), in hexadecimal.
 * Each use reads digits of its own, so the uses are independent of each other.
 */
export type Draw = string & { readonly __brand: 'Draw' };

export function drawFor(experiment: string, clientId: string): Draw {
  return hash('sha1', `${experiment}.${clientId}`) as Draw;
}

/** The key of the client's record. Raw ids are never stored. */
export function recordKey(draw: Draw): string {
  return draw.slice(23);
}
