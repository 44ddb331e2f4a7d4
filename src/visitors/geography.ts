import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, SetupError } from '../support/errors.ts';
import { locate } from '../support/package.ts';
import { type Address, isIpv6 } from './address.ts';
import { openMmdb } from './mmdb.ts';
import { type Place, placeOfCountry } from './places.ts';

type Geography = (address: Address) => Place | undefined;

/** 14 MB, which every service in the process can share. */
let bundled: Geography | undefined;

/** Sorted rows of: first address, last address, two letters. */
class RangeTable {
  readonly #rows: Buffer;
  readonly #rowBytes: number;

  constructor(
    file: string,
    private readonly addressBytes: number,
  ) {
    this.#rows = readFileSync(file);
    this.#rowBytes = 2 * addressBytes + 2;
    if (this.#rows.length === 0 || this.#rows.length % this.#rowBytes !== 0) throw new Error(`${file} is damaged`);
  }

  countryOf(address: Address): string | undefined {
    let low = 0;
    let high = this.#rows.length / this.#rowBytes - 1;
    while (low <= high) {
      const middle = (low + high) >>> 1;
      const start = middle * this.#rowBytes;
      if (this.#compare(address, start) < 0) high = middle - 1;
      else if (this.#compare(address, start + this.addressBytes) > 0) low = middle + 1;
      else return this.#lettersAt(start + 2 * this.addressBytes);
    }
    return undefined;
  }

  #lettersAt(offset: number): string {
    return String.fromCharCode(this.#rows[offset] as number, this.#rows[offset + 1] as number);
  }

  #compare(address: Address, offset: number): number {
    for (let index = 0; index < this.addressBytes; index++) {
      const difference = (address[index] as number) - (this.#rows[offset + index] as number);
      if (difference !== 0) return difference;
    }
    return 0;
  }
}

/**
 * Finds addresses in the .mmdb `database`, or else in geoip-lite's two country files. That library's own loader also
 * holds the city files beside them, ten times the size, and can be pointed elsewhere only through a global.
 */
export function loadGeography(directory: string | undefined, database?: string): Geography {
  if (database !== undefined) return openMmdb(database).placeOf;
  if (directory !== undefined) return readGeography(directory);
  bundled ??= readGeography(join(dirname(locate('geoip-lite/package.json')), 'data'));
  return bundled;
}

function readGeography(folder: string): Geography {
  try {
    const tables = {
      ipv4: new RangeTable(join(folder, 'geoip-country.dat'), 4),
      ipv6: new RangeTable(join(folder, 'geoip-country6.dat'), 16),
    };
    return (address) => placeOfCountry((isIpv6(address) ? tables.ipv6 : tables.ipv4).countryOf(address) ?? '');
  } catch (error) {
    throw new SetupError(`geoip_data_dir must hold geoip-country.dat and geoip-country6.dat: ${messageOf(error)}`);
  }
}
