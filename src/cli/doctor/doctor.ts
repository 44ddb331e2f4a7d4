import type { Configuration, Settings } from '../../config/settings.ts';
import { describeRedis } from '../../store/redis/address.ts';
import { SetupError, StoreUnavailable } from '../../support/errors.ts';
import { plural } from '../../support/text.ts';
import { checkProxies, checkToken } from './access.ts';
import { danger, type Findings } from './finding.ts';
import { checkPlaces } from './places.ts';

async function checkStore(settings: Settings): Promise<Findings> {
  const { redis } = settings;
  try {
    if (!redis) return (await import('./sqlite.ts')).checkSqlite(settings);
    return await (await import('./redis.ts')).checkRedis(redis, settings);
  } catch (error) {
    if (error instanceof SetupError) return { store: danger(`The service would not start: ${error.message}`) };
    if (!(redis && error instanceof StoreUnavailable)) throw error;
    const fix = 'Check that it is running, and that the settings say where.';
    return { store: danger(`${describeRedis(redis)} cannot be used: ${error.message}. ${fix}`) };
  }
}

/** Prints a line for each thing that an operator forgets. It changes nothing, and creates no store. */
export async function run({ settings, warnings }: Configuration): Promise<number> {
  for (const warning of warnings) console.error(`warning: ${warning}`);
  const findings = Object.entries({
    token: checkToken(settings),
    trust_proxy: checkProxies(settings),
    ...(await checkStore(settings)),
    places: checkPlaces(settings),
  });
  for (const [topic, { level, text }] of findings) console.log(`${level.padEnd(8)} ${topic.padEnd(12)} ${text}`);
  const count = (wanted: string): number => findings.filter(([, { level }]) => level === wanted).length;
  console.log(`\n${plural(count('danger'), 'danger')}, ${plural(count('warning'), 'warning')}`);
  return count('danger') > 0 ? 1 : 0;
}
