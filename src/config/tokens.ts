import type { z } from 'zod';
import { firstRepeat } from '../support/collections.ts';
import { SetupError } from '../support/errors.ts';
import { LIMITS } from '../support/limits.ts';
import { fields, listOf, trimmedText, word } from '../support/schemas.ts';
import { quote } from '../support/text.ts';

const ROLES = ['admin', 'read', 'events'] as const;
export type Role = (typeof ROLES)[number];

const SHORTEST_GOOD_TOKEN = 16;

export const tokenSchema = trimmedText.refine((value) => /^[ -~]+$/.test(value), {
  error: 'must be printable ASCII, since it travels in a header',
});

const namedTokenSchema = fields({
  name: trimmedText.refine((name) => name.length <= LIMITS.name, {
    error: `may have at most ${LIMITS.name} characters`,
  }),
  token: tokenSchema,
  role: word(ROLES),
});
export type Token = z.output<typeof namedTokenSchema>;

export const tokensSchema = listOf(namedTokenSchema, 100);

/** `admin_token` is one more, under that name. */
export function allTokens(named: Token[], token: string | undefined): Token[] {
  const all: Token[] = token === undefined ? named : [{ name: 'admin_token', token, role: 'admin' }, ...named];
  const name = firstRepeat(all.map((each) => each.name));
  if (name !== undefined) throw new SetupError(`tokens: the name ${quote(name)} is given twice`);
  const secret = firstRepeat(all.map((each) => each.token));
  const sharing = all.filter((each) => each.token === secret).map((each) => quote(each.name));
  if (sharing.length > 0)
    throw new SetupError(`tokens: ${sharing.join(' and ')} are the same token; give each its own`);
  return all;
}

/** Says which tokens are too short, if any are. */
export function describeWeakTokens(tokens: Token[]): string | undefined {
  const names = tokens.filter(({ token }) => token.length < SHORTEST_GOOD_TOKEN).map(({ name }) => name);
  return names.length > 0 ? `${names.join(', ')} ${names.length > 1 ? 'are' : 'is'} short enough to guess` : undefined;
}
