import { readFileSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { type CountryResponse, Reader } from 'mmdb-lib';
import { messageOf, SetupError } from '../support/errors.ts';
import { type Address, formatAddress, isIpv6 } from './address.ts';
import { type Place, placeOfCountry } from './places.ts';

/** MaxMind and DB-IP nest the country. Repackagings of their data flatten it. */
type Entry = CountryResponse & { country_code?: string };

const CACHED_ENTRIES = 10_000;
const NETWORKS_SAMPLED = 1000;

export interface Mmdb {
  builtAt: Date;
  placeOf(address: Address): Place | undefined;
}

function countryOf(entry: Entry | null): string | undefined {
  return entry?.country?.iso_code ?? entry?.country_code ?? entry?.registered_country?.iso_code;
}

/** A file of other data, such as networks' owners, would open well and place nobody. */
function requireCountries(reader: Reader<Entry>): void {
  let hasEntries = false;
  for (let next = 0, step = 0; next < 2 ** 32 && step < NETWORKS_SAMPLED; step++) {
    const [entry, bits] = reader.getWithPrefixLength([24, 16, 8, 0].map((shift) => (next >>> shift) & 0xff).join('.'));
    if (countryOf(entry)) return;
    hasEntries ||= entry !== null;
    next += 2 ** (32 - bits);
  }
  if (hasEntries) throw new Error(`it is a ${reader.metadata.databaseType} database, which has no countries`);
}

function read(file: string): Reader<Entry> {
  try {
    const bytes = readFileSync(file);
    if (bytes[0] === 0x1f && bytes[1] === 0x8b) throw new Error('it is compressed, so unpack it first');
    if (!bytes.includes('MaxMind.com', -128 * 1024)) throw new Error('it is of another kind, or incomplete');
    const reader = new Reader<Entry>(bytes, { cache: new LRUCache<string | number, object>({ max: CACHED_ENTRIES }) });
    requireCountries(reader);
    return reader;
  } catch (error) {
    const why = error instanceof RangeError ? 'it is damaged, or incomplete' : messageOf(error);
    throw new SetupError(`geoip_database must be a country or city .mmdb file; cannot use ${file}: ${why}`);
  }
}

export function openMmdb(file: string): Mmdb {
  const reader = read(file);
  return {
    builtAt: reader.metadata.buildEpoch,
    placeOf(address) {
      // A file of IPv4 networks would place an IPv6 address by its first four bytes.
      if (isIpv6(address) && reader.metadata.ipVersion === 4) return undefined;
      try {
        return placeOfCountry(countryOf(reader.get(formatAddress(address))) ?? '');
      } catch {
        // One damaged entry must not fail a visitor's request.
        return undefined;
      }
    },
  };
}
