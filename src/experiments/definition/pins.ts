import { z } from 'zod';
import { firstRepeat } from '../../support/collections.ts';
import { isObject } from '../../support/json.ts';
import { LIMITS } from '../../support/limits.ts';
import { inForms, parsePart, report } from '../../support/schemas.ts';
import { quote } from '../../support/text.ts';
import { isPlaceholder } from '../../visitors/placeholders.ts';
import { alternativeNameSchema, isWithin } from './names.ts';

/** The alternative's name, by client id. */
export type Pins = Record<string, string>;

export const pinsSchema: z.ZodType<Pins> = inForms(
  [z.record(z.string(), z.string()).meta({ maxProperties: LIMITS.pins })],
  (value, context): Pins => {
    if (!isObject(value))
      return report(context, 'must be a map of client id to alternative, such as {"tester-1": "b"}');
    if (Object.keys(value).length > LIMITS.pins)
      return report(context, `the limit is ${LIMITS.pins} clients; for more, use a rule on an attribute`);
    const pins = Object.entries(value).map(([written, alternative]): [string, string] => {
      const id = written.trim();
      if (!isWithin(id, LIMITS.clientId)) report(context, `a client id may have at most ${LIMITS.clientId} characters`);
      else if (isPlaceholder(id)) report(context, `${quote(id)} is no one client's id; use the tester's client_id`);
      return [id, parsePart(context, alternativeNameSchema, alternative, [id.slice(0, 100)])];
    });
    const repeated = firstRepeat(pins.map(([id]) => id));
    return repeated === undefined ? Object.fromEntries(pins) : report(context, `${quote(repeated)} is given twice`);
  },
);

/** Each pinned client's alternative, as an index; −1 if there is no such. Names that a program sent may have spaces. */
export function pinIndexes(pins: Pins | undefined, alternatives: readonly { name: string }[]): Map<string, number> {
  return new Map(
    Object.entries(pins ?? {}).map(([id, pinned]) => [
      id,
      alternatives.findIndex(({ name }) => name.trim() === pinned),
    ]),
  );
}
