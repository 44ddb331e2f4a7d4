import { readFileSync } from 'node:fs';
import { messageOf, SetupError } from '../support/errors.ts';
import { isObject, type JsonObject } from '../support/json.ts';
import { decodeText, foldKey, nearest, quote } from '../support/text.ts';
import { SETTING_KEYS, SETTINGS, type SettingKey, SYNONYMS, WITHOUT_EFFECT } from './table.ts';
import { parseYaml } from './yaml.ts';

/** A value as somebody wrote it. */
export interface Written {
  value: unknown;
  /** Where, in words that finish "port, from …". */
  origin: string;
}

/** One place that settings come from. */
export interface Source {
  values: Map<SettingKey, Written>;
  warnings: string[];
}

const VARIABLE_PREFIX = 'SIXPACK_CONFIG_';
const PLACEHOLDERS = ['', '...', '<your secret key here>'];

function isUnset(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && PLACEHOLDERS.includes(value.trim()));
}

function keyNamed(name: string): SettingKey | undefined {
  return SETTING_KEYS.find((key) => key === name) ?? SYNONYMS.get(name);
}

/** Flags and variables are text, so they give lists and maps in YAML's flow style, which includes JSON. */
function fromText(key: SettingKey, text: string, origin: string): Written {
  const { structured, secret } = SETTINGS[key];
  const isYaml = structured || (!secret && key !== 'robot_regex' && /^\s*\[[^:].*\]\s*$/s.test(text));
  // `docker run --env-file` passes quotes on as part of the value.
  const unquoted = secret ? text : text.replace(/^\s*(["'])(.*)\1\s*$/s, '$2');
  return { value: isYaml ? parseYaml(unquoted, `${key}, from ${origin}`) : unquoted, origin };
}

export function fromObject(object: JsonObject, origin: string): Source {
  const source: Source = { values: new Map(), warnings: [] };
  for (const [written, value] of Object.entries(object)) {
    const name = foldKey(written);
    const key = keyNamed(name);
    if (key && source.values.has(key)) throw new SetupError(`${key} is set twice in ${origin}`);
    if (key && !isUnset(value)) source.values.set(key, { value, origin });
    if (key || WITHOUT_EFFECT.includes(name)) continue;
    const hint =
      isObject(value) && 'alternatives' in value
        ? 'experiments go under "experiments:"'
        : `the nearest is ${nearest(name, SETTING_KEYS)}`;
    source.warnings.push(`${quote(written)} in ${origin} is not a setting; ${hint}`);
  }
  return source;
}

export function fromFile(path: string): Source {
  let text: string;
  try {
    text = decodeText(readFileSync(path));
  } catch (error) {
    throw new SetupError(`cannot read the configuration file ${path}: ${messageOf(error)}`);
  }
  const content = parseYaml(text, path) ?? {};
  if (!isObject(content)) throw new SetupError(`${path} must be a map of settings, one "key: value" to a line`);
  return fromObject(content, path);
}

export function fromEnvironment(environment: Record<string, string | undefined>): Source {
  const source: Source = { values: new Map(), warnings: [] };
  for (const key of SETTING_KEYS) {
    const name = [VARIABLE_PREFIX + key.toUpperCase(), ...(SETTINGS[key].variables ?? [])].find(
      // Kubernetes and Docker links set SIXPACK_PORT to tcp://… for any service named sixpack.
      (each) => !isUnset(environment[each]) && !(key.endsWith('port') && environment[each]?.startsWith('tcp://')),
    );
    if (name) source.values.set(key, fromText(key, environment[name] ?? '', `the variable ${name}`));
  }
  for (const name of Object.keys(environment).filter((each) => each.startsWith(VARIABLE_PREFIX))) {
    const key = foldKey(name.slice(VARIABLE_PREFIX.length));
    if (keyNamed(key) || WITHOUT_EFFECT.includes(key)) continue;
    source.warnings.push(
      `${name} is not a setting; the nearest is ${VARIABLE_PREFIX}${nearest(key, SETTING_KEYS).toUpperCase()}`,
    );
  }
  return source;
}

export function flagOf(key: SettingKey): string {
  return `--${key.replaceAll('_', '-')}`;
}

export function fromFlags(flags: [SettingKey, string][]): Source {
  const given = flags.filter(([, text]) => !isUnset(text));
  return {
    values: new Map(given.map(([key, text]) => [key, fromText(key, text, `the flag ${flagOf(key)}`)])),
    warnings: [],
  };
}
