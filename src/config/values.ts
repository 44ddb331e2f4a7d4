import { RE2JS } from 're2js';
import { z } from 'zod';
import { EVENT_TYPES } from '../events/events.ts';
import { parseDefinition, writtenFields } from '../experiments/definition/definition.ts';
import { cleanName } from '../experiments/definition/names.ts';
import type { Endpoint } from '../store/redis/address.ts';
import { firstRepeat } from '../support/collections.ts';
import { messageOf, Refusal } from '../support/errors.ts';
import { isObject, type JsonObject } from '../support/json.ts';
import {
  fields,
  integerIn,
  listOf,
  parsePart,
  report,
  toBoolean,
  toNumber,
  trimmedText,
  word,
} from '../support/schemas.ts';
import { fold, quote } from '../support/text.ts';
import { type AddressRange, parseRange } from '../visitors/address.ts';
import type { TrustedProxies } from '../visitors/proxies.ts';
import type { Pattern } from '../visitors/robots.ts';

// The forms that settings take, other than plain numbers, words and booleans.

const LONGEST_LIST = 10_000;

export function splitAtCommas(value: unknown): unknown {
  // A comma inside /a pattern/ does not end an item.
  return typeof value === 'string'
    ? (value.match(/\s*\/.+?\/\s*(?=,|$)|[^,]+/g) ?? []).filter((each) => each.trim())
    : value;
}

/** A list, or text with commas between the items. */
function commaList<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess(splitAtCommas, listOf(item, LONGEST_LIST));
}

export function url(...schemes: string[]): z.ZodType<string> {
  const isUsable = (value: string): boolean => {
    if (!URL.canParse(value) || /%(?![\da-f]{2})/i.test(value)) return false;
    const { protocol, hostname } = new URL(value);
    return hostname !== '' && schemes.includes(protocol.slice(0, -1));
  };
  return trimmedText.refine(isUsable, {
    error: `must be a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}, with special characters percent-encoded`,
  });
}

export const redisUrl = url('redis', 'rediss').refine(
  (value) => !URL.canParse(value) || /^\/?\d*\/?$/.test(new URL(value).pathname),
  {
    error: 'must end with a database number, such as /15',
  },
);

/** Sixpack's default for cors_headers is "Origin, ...". The dots stand for whatever else is needed. */
const AND_SO_ON = /^(\.{3}|…)$/;

const names = commaList(
  trimmedText.refine((value) => /^[\w*-]+$/.test(value) || AND_SO_ON.test(value), {
    error: 'must be names, with commas between them',
  }),
);

/** An open-ended list restricts nothing, so it is as if unset. */
export const allowedNames: z.ZodType<string | undefined> = names.transform((list) =>
  list.some((name) => AND_SO_ON.test(name)) ? undefined : list.join(', '),
);

export const exposedNames: z.ZodType<string> = names.transform((list) =>
  list.filter((name) => !AND_SO_ON.test(name)).join(', '),
);

export const origins: z.ZodType<string[]> = commaList(
  trimmedText
    .transform((origin) => fold(origin).replace(/\/$/, ''))
    .refine((origin) => /^(\*|null|([a-z][\w+.-]*:\/\/)?(\*\.)?[^\s/*]+)$/.test(origin), {
      error: 'must be *, or origins such as https://example.com or https://*.example.com',
    }),
);

/** As Ruby and JavaScript write one: `/pattern/i` or `%r{pattern}`. */
const PATTERN_LITERAL = /^(?:\/(.+)\/|%r\{(.+)\})([gimoux]*)$/s;

export const pattern: z.ZodType<Pattern> = trimmedText.transform((written, context) => {
  const [, slashed, braced, flags = ''] = PATTERN_LITERAL.exec(written) ?? [];
  const source = slashed ?? braced ?? written;
  if (flags.includes('x'))
    return report(context, 'must be a regular expression without the x flag; take out its spaces');
  try {
    const compiled = RE2JS.compile(source, RE2JS.CASE_INSENSITIVE);
    return { test: (text: string) => compiled.test(text) };
  } catch (error) {
    return report(context, `must be a regular expression without look-around or back-references (${messageOf(error)})`);
  }
});

const range: z.ZodType<AddressRange> = trimmedText.transform(
  (written, context) => parseRange(written) ?? report(context, `${quote(written)} is not an address or a CIDR range`),
);

export const ignoredAddresses: z.ZodType<{ ranges: AddressRange[]; patterns: Pattern[] }> = commaList(
  trimmedText.transform((written, context) =>
    PATTERN_LITERAL.test(written) ? parsePart(context, pattern, written) : parsePart(context, range, written),
  ),
).transform((items) => ({
  ranges: items.filter((item): item is AddressRange => Array.isArray(item)),
  patterns: items.filter((item): item is Pattern => !Array.isArray(item)),
}));

/** `true` is one hop, and `false` none. */
export const trustedProxies: z.ZodType<TrustedProxies | undefined> = z.unknown().transform((value, context) => {
  const hops = toBoolean(value);
  if (typeof hops === 'boolean') return hops ? 1 : undefined;
  return typeof toNumber(value) === 'number'
    ? parsePart(context, integerIn(1, 100), value)
    : parsePart(context, commaList(range), value);
});

/** `host:port`, or Sixpack's `[host, port]`. */
export function endpoints(defaultPort: number): z.ZodType<Endpoint[]> {
  return commaList(
    z.unknown().transform((value, context) => {
      const written = Array.isArray(value) ? value.join(':') : String(value).trim();
      const [, host, port = defaultPort] = /^(?:redis:\/\/)?(\[[\da-f:]+\]|[\w.-]+)(?::(\d+))?$/i.exec(written) ?? [];
      if (!host) return report(context, 'must be a list of host:port');
      return { host: host.replace(/^\[|\]$/g, ''), port: parsePart(context, integerIn(1, 65_535), port) };
    }),
  );
}

export const timezone = trimmedText.refine(
  (timeZone) => {
    try {
      return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
    } catch {
      return false;
    }
  },
  { error: 'must be an IANA time zone, such as Europe/Berlin' },
);

export const failover: z.ZodType<boolean | 'hash'> = z.preprocess(
  (value) => (typeof value === 'string' && fold(value) === 'hash' ? 'hash' : toBoolean(value)),
  z.literal([true, false, 'hash'], { error: 'must be true, false or hash' }),
);

export const hostMap: z.ZodType<ReadonlyMap<string, string>> = z
  .record(z.string(), trimmedText, { error: 'must be a map of host to site' })
  .transform(
    (sites) => new Map(Object.entries(sites).map(([host, site]) => [fold(host).replace(/^\w+:\/\/|\/$/g, ''), site])),
  );

export const webhooks = listOf(
  fields({
    url: url('http', 'https'),
    events: commaList(word([...EVENT_TYPES, 'experiment.*', '*'])).default(['*']),
    secret: trimmedText
      .refine((secret) => !secret.startsWith('whsec_') || /^whsec_[A-Za-z\d+/]+=*$/.test(secret), {
        error: 'must be base64 after whsec_',
      })
      .optional(),
  }),
  20,
);

/** Checked here, so that a mistake stops the start, but kept as written: the settings supply defaults later. */
export const experiments: z.ZodType<JsonObject[]> = z.unknown().transform((value, context) => {
  if (!isObject(value)) return report(context, 'must be a map of name to definition');
  const written = Object.entries(value).map(([key, definition]): JsonObject => {
    const name = cleanName(key.replace(/^:/, ''));
    try {
      if (!isObject(definition)) return report(context, 'must be a definition with at least its alternatives', [name]);
      const named = { ...writtenFields(definition), name };
      // Whether a plan is missing is judged once the settings, which may supply one, are known.
      parseDefinition({ smallest_lift: 0.1, ...named });
      return named;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      for (const { path, message } of error.errors) report(context, message, [name, path]);
      return z.NEVER;
    }
  });
  const repeated = context.issues.length > 0 ? undefined : firstRepeat(written.map(({ name }) => String(name)));
  return repeated === undefined ? written : report(context, `${quote(repeated)} is given twice`);
});
