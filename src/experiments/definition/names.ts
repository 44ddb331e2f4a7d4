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

export const EXPERIMENT_NAME_RULE = `must be printable text of 1 to ${LIMITS.name} characters that does not end in ".json", and has no "." or ".." alone or between slashes`;

/** It has to fit in a URL's path, where browsers and proxies would resolve such dots away. */
export function isExperimentName(name: string): boolean {
  return (
    name !== '' &&
    isWithin(name, LIMITS.name) &&
    !UNPRINTABLE.test(name) &&
    !/\.json$|(^|\/)\.\.?(\/|$)|\uFFFD/i.test(name)
  );
}

function schemaOfNames(isValid: (name: string) => boolean, rule: string): z.ZodType<string> {
  return z.preprocess(
    toText,
    z
      .string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text') })
      .overwrite(cleanName)
      .refine(isValid, { error: rule }),
  );
}

/** Of a goal or a group. */
export const nameSchema = schemaOfNames(isName, NAME_RULE);
export const experimentNameSchema = schemaOfNames(isExperimentName, EXPERIMENT_NAME_RULE);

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

/** A kind whose name the user chooses: `attr.NAME` or `query.NAME`. */
export function isCallersKind(kind: string): boolean {
  return isFactName(/^(?:attr|query)\.(.*)/s.exec(kind)?.[1] ?? '');
}
