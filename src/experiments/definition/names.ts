import { z } from 'zod';
import { LIMITS } from '../../support/limits.ts';
import { toText } from '../../support/schemas.ts';

const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} _.-]*$/u;
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029]/u;

export const NAME_RULE = `must start with a letter or digit, go on with letters, digits, spaces, "-", "_" or ".", have at most ${LIMITS.name} characters, and not end in ".json"`;

/** Counts characters as people do, where `length` would count an emoji twice. */
export function isWithin(text: string, characters: number): boolean {
  return text.length <= characters || (text.length <= 2 * characters && [...text].length <= characters);
}

/** An accent may be typed as one code point or as two. */
export function cleanName(name: string): string {
  return name.trim().normalize();
}

export function isName(name: string): boolean {
  return isWithin(name, LIMITS.name) && NAME.test(name) && !name.toLowerCase().endsWith('.json');
}

/** Of an experiment or a goal. */
export const nameSchema: z.ZodType<string> = z.preprocess(
  toText,
  z
    .string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text') })
    .overwrite(cleanName)
    .refine(isName, { error: NAME_RULE }),
);

export const ALTERNATIVE_NAME_RULE = `must be printable text of 1 to ${LIMITS.alternativeName} characters`;

export function isAlternativeName(name: string): boolean {
  return name.trim() !== '' && isWithin(name, LIMITS.alternativeName) && !UNPRINTABLE.test(name);
}

export const alternativeNameSchema: z.ZodType<string> = z.preprocess(
  toText,
  z.string({ error: ALTERNATIVE_NAME_RULE }).trim().refine(isAlternativeName, { error: ALTERNATIVE_NAME_RULE }),
);

/** What follows `attr.` or `header.` */
export function isFactName(name: string): boolean {
  return /^[\p{L}\p{N}_.-]{1,100}$/u.test(name);
}
