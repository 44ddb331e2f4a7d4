import type { Store } from '../store/store.ts';

export const CLAIMS_SPACE = 'claims';

/** The experiment that has a client's place in a group, and which run of it. */
export interface Claimant {
  space: string;
  name: string;
}

export interface ClaimRequest {
  key: string;
  claimant: Claimant;
  /** `false` only asks whether the place is free. */
  take: boolean;
  /** Says whether another claimant still has a right to the place. */
  stillHolds(other: Claimant): Promise<boolean>;
  deadline: number | undefined;
}

// Stored records are ASCII, and names need not be.
const encode = ({ space, name }: Claimant): string => `${space} ${encodeURIComponent(name)}`;

function decode(claim: string): Claimant {
  const [space = '', name = ''] = claim.split(' ');
  return { space, name: decodeURIComponent(name) };
}

/** Resolves to whether the client's place in the group is, or could be, the claimant's. */
export async function claim(
  store: Store,
  { key, claimant, take, stillHolds, deadline }: ClaimRequest,
): Promise<boolean> {
  const own = encode(claimant);
  for (let expected: string | undefined; ; ) {
    const found = await store.swap({ space: CLAIMS_SPACE, key, expected, next: take ? own : expected, deadline });
    if (found === true || found === own) return true;
    if (found !== undefined && (await stillHolds(decode(found)))) return false;
    expected = found;
  }
}

/** Puts a claim from a backup, under the space that its experiment has been given, unless the place is taken. */
export async function restoreClaim(
  store: Store,
  key: string,
  saved: string,
  spaces: ReadonlyMap<string, string>,
): Promise<void> {
  const { space: oldSpace, name } = decode(saved);
  const space = spaces.get(oldSpace);
  if (space) await store.swap({ space: CLAIMS_SPACE, key, next: encode({ space, name }) });
}

export async function eraseClaim(store: Store, key: string): Promise<void> {
  let outcome = await store.swap({ space: CLAIMS_SPACE, key });
  while (typeof outcome === 'string') outcome = await store.swap({ space: CLAIMS_SPACE, key, expected: outcome });
}

/** Frees every claim made by the run of an experiment that lived in `space`. */
export async function dropClaims(store: Store, space: string): Promise<void> {
  for await (const claims of store.scan(CLAIMS_SPACE)) {
    const own = claims.filter(([, each]) => decode(each).space === space);
    await Promise.all(own.map(([key, expected]) => store.swap({ space: CLAIMS_SPACE, key, expected })));
  }
}
