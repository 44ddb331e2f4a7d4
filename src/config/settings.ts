import { parseDefinition } from '../experiments/definition/definition.ts';
import type { RedisAddress } from '../store/redis/address.ts';
import { messageOf, SetupError } from '../support/errors.ts';
import { fieldErrors } from '../support/schemas.ts';
import { redisAddress } from './redis-address.ts';
import type { Source, Written } from './sources.ts';
import { withoutSplitisms } from './split.ts';
import { SETTING_KEYS, SETTINGS, type Setting, type SettingKey, type SettingValues } from './table.ts';
import { allTokens, type Token } from './tokens.ts';

export interface Settings extends SettingValues {
  /** With `admin_token` among them. */
  tokens: Token[];
  /** Where Redis is, from all the keys that can say so. Nothing means the embedded store. */
  redis: RedisAddress | undefined;
}

export interface Configuration {
  settings: Settings;
  written: Map<SettingKey, Written>;
  warnings: string[];
}

/** The file's experiments take their plan from the setting, if they have none. */
function checkPlans({ experiments, smallest_lift }: SettingValues): void {
  for (const written of experiments) {
    try {
      parseDefinition({ ...written, smallest_lift: written.smallest_lift ?? smallest_lift });
    } catch (error) {
      throw new SetupError(`experiments.${written.name}: ${messageOf(error)}`);
    }
  }
}

/** `sources` come strongest first. Every bad value is reported at once. */
export function resolveSettings(sources: Source[]): Configuration {
  const rankOf = (key: SettingKey): number => sources.findIndex(({ values }) => values.has(key));
  const written = new Map<SettingKey, Written>();
  const values: Partial<Record<SettingKey, unknown>> = {};
  const problems: string[] = [];
  const warnings = sources.flatMap((source) => source.warnings);

  for (const key of SETTING_KEYS) {
    const { schema, fallback, secret }: Setting<unknown> = SETTINGS[key];
    const { value, origin } = sources[rankOf(key)]?.values.get(key) ?? { value: fallback, origin: 'the default' };
    written.set(key, { value, origin });
    if (value === undefined) continue;
    const result = schema.safeParse(withoutSplitisms(key, value, (warning) => warnings.push(warning)));
    values[key] = result.data;
    const found = secret || typeof value === 'object' ? '' : ` (found ${JSON.stringify(value)})`;
    for (const { path, message } of result.error ? fieldErrors(result.error) : []) {
      problems.push(`${key}${path && typeof value === 'object' ? `.${path}` : ''}, from ${origin}: ${message}${found}`);
    }
  }
  if (problems.length > 0) throw new SetupError(problems.join('\n'));

  const checked = values as SettingValues;
  checkPlans(checked);
  const redis = redisAddress(checked, (key) => rankOf(key) < rankOf('redis_url'));
  return {
    settings: { ...checked, redis, tokens: allTokens(checked.tokens, checked.admin_token) },
    written,
    warnings,
  };
}
