// Shared with the typed client, so it imports nothing. `digest` is a `Draw`.

function unitAt(digest: string, start: number): number {
  return Number.parseInt(digest.slice(start, start + 8), 16) / 2 ** 32;
}

/** A client who passes at one fraction passes at every higher one. */
export function passesTrafficGate(digest: string, fraction: number): boolean {
  return fraction >= 1 || unitAt(digest, 15) < fraction;
}

/** The index of an alternative. With equal weights it is the one that Sixpack picks. */
export function chooseIndex(digest: string, weights: readonly number[]): number {
  if (weights.every((weight) => weight === weights[0])) return Number.parseInt(digest.slice(0, 7), 16) % weights.length;
  const point = unitAt(digest, 7) * weights.reduce((total, weight) => total + weight, 0);
  let reached = 0;
  return weights.findIndex((weight) => {
    reached += weight;
    return point < reached;
  });
}
