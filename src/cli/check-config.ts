import type { Configuration } from '../config/settings.ts';
import { SETTINGS, type SettingKey } from '../config/table.ts';
import { describeRedis } from '../store/redis/address.ts';
import { isObject } from '../support/json.ts';

const MASK = '********';

function show(key: SettingKey, value: unknown): string {
  if (value === undefined) return 'unset';
  if (key === 'redis_url')
    return String(value)
      .replace(/\/\/.*@/s, `//${MASK}@`)
      .replace(/\?.*/s, '');
  if (SETTINGS[key].secret && !(Array.isArray(value) && value.length === 0)) return MASK;
  if (key === 'experiments' && isObject(value)) return JSON.stringify(Object.keys(value));
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function run({ settings, written, warnings }: Configuration): number {
  for (const [key, { value, origin }] of written)
    console.log(`${key.padEnd(28)} ${show(key, value).padEnd(30)} ${origin}`);
  console.log(`\nStore: ${settings.redis ? describeRedis(settings.redis) : `embedded SQLite in ${settings.data_dir}`}`);
  for (const warning of warnings) console.error(`warning: ${warning}`);
  return 0;
}
