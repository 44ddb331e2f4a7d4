import type { z } from 'zod';
import { LIMITS } from '../../support/limits.ts';
import { trimmedText, word } from '../../support/schemas.ts';
import type { Change } from './compile.ts';
import { EVENTS } from './events.ts';
import { properName } from './properties.ts';

const shortText = trimmedText
  .refine(({ length }) => length <= LIMITS.selector, { error: `may have at most ${LIMITS.selector} characters` })
  .meta({ maxLength: LIMITS.selector });

export const sightSchema: z.ZodOptional<z.ZodType<string>> = shortText
  .optional()
  .describe('A selector. The browser script enters a client only once a match has been in view.');

/** The fields of a goal that let the browser script convert on it unasked. */
export const TRIGGER_FIELDS = {
  selector: shortText.optional().describe('The browser script converts on an event of a matching element.'),
  on: word(EVENTS).optional().describe('That event. By default submit for a form, and otherwise click.'),
  page: shortText
    .optional()
    .describe('A pattern, as in pages. Arriving there converts; with a selector, it limits that to those pages.'),
};

export function sightFault(changes: Change[]): string | undefined {
  return changes.some(([, property]) => properName(property) === 'redirect')
    ? 'cannot go with a redirect, whose visitors leave before they see anything; remove one of the two'
    : undefined;
}

type Triggered = { [Field in keyof typeof TRIGGER_FIELDS]?: string | undefined } & {
  server_only?: boolean | undefined;
};

export function triggerFault(
  { selector, on, page, server_only }: Triggered,
  isDerived: boolean,
): [field: string, message: string] | undefined {
  if (on && !selector) return ['on', 'needs a selector, which says on what element'];
  const field = selector ? 'selector' : page && 'page';
  if (field && isDerived)
    return [field, 'an include/exclude goal has no events; set this on the goals that it is made of'];
  return field && server_only ? [field, 'a browser cannot send a server_only goal; remove one of the two'] : undefined;
}
