import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../config/settings.ts';
import { SetupError } from '../../support/errors.ts';
import { locate } from '../../support/package.ts';
import { loadGeography } from '../../visitors/geography.ts';
import { openMmdb } from '../../visitors/mmdb.ts';
import { danger, type Finding, ok, warning } from './finding.ts';

const OLD_MS = 365 * 86_400_000;
const FIX = 'Set geoip_database to a current GeoLite2 or DB-IP .mmdb file.';
/** geoip-lite's files hold no date, and npm does not keep their times. */
const BUNDLED_DATES: Record<string, string> = { '1.4.10': '2023-11-15' };

function dataOf({ geoip_database, geoip_data_dir }: Settings): [source: string, date: Date | undefined] {
  if (geoip_database !== undefined) return [geoip_database, openMmdb(geoip_database).builtAt];
  loadGeography(geoip_data_dir);
  if (geoip_data_dir !== undefined) return [geoip_data_dir, statSync(join(geoip_data_dir, 'geoip-country.dat')).mtime];
  const { version } = JSON.parse(readFileSync(locate('geoip-lite/package.json'), 'utf8')) as { version: string };
  const date = BUNDLED_DATES[version];
  return [`geoip-lite ${version}`, date === undefined ? undefined : new Date(date)];
}

export function checkPlaces(settings: Settings): Finding {
  try {
    const [source, date] = dataOf(settings);
    if (!date) return warning(`The data in ${source} is of unknown age. ${FIX}`);
    const age = `The data in ${source} is from ${date.toISOString().slice(0, 10)}`;
    return Date.now() - date.getTime() < OLD_MS
      ? ok(`${age}.`)
      : warning(`${age}, so some visitors are misplaced. ${FIX}`);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return danger(`The service would not start: ${error.message}`);
  }
}
