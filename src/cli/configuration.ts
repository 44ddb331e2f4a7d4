import { type Command, Option } from 'commander';
import { type Configuration, resolveSettings } from '../config/settings.ts';
import { flagOf, fromEnvironment, fromFile, fromFlags } from '../config/sources.ts';
import { SETTING_KEYS, SETTINGS, type SettingKey } from '../config/table.ts';

function optionOf(key: SettingKey): Option {
  const { about, fallback } = SETTINGS[key];
  const shown = fallback === undefined || typeof fallback === 'object' ? '' : ` (${fallback})`;
  // A boolean's flag may stand alone.
  return typeof fallback === 'boolean'
    ? new Option(`${flagOf(key)} [value]`, about + shown).preset('true')
    : new Option(`${flagOf(key)} <value>`, about + shown);
}

/** Gives a command a flag for every setting. */
export function withSettingFlags(command: Command): Command {
  command.option('-c, --config <file>', 'a YAML file of settings (also SIXPACK_CONFIG)');
  for (const key of SETTING_KEYS)
    command.addOption(optionOf(key).helpGroup('Settings (also SIXPACK_CONFIG_<KEY>, or a key of the file):'));
  return command;
}

/** Flags beat the environment, which beats the file. */
export function configurationOf(command: Command): Configuration {
  const options = command.optsWithGlobals<Record<string, string | undefined>>();
  const flags = SETTING_KEYS.map((key): [SettingKey, string] => [key, options[optionOf(key).attributeName()] ?? '']);
  const file = options.config ?? process.env.SIXPACK_CONFIG;
  return resolveSettings([fromFlags(flags), fromEnvironment(process.env), ...(file ? [fromFile(file)] : [])]);
}
