import { isObject, type JsonObject } from '../support/json.ts';
import { foldKey } from '../support/text.ts';
import type { SettingKey } from './table.ts';

// What Split, the Ruby library, can say and this service cannot.

type Warn = (warning: string) => void;

function withOneMetric(name: string, definition: JsonObject, warn: Warn): JsonObject {
  const keyOf = (field: string): string => Object.keys(definition).find((key) => foldKey(key) === field) ?? field;
  const { [keyOf('metric')]: metrics, [keyOf('goals')]: goals } = definition;
  if (!Array.isArray(metrics)) return definition;
  const bare = (goal: unknown): string => String(isObject(goal) ? goal.name : goal).replace(/^:/, '');
  const [first = null, ...others] = metrics as unknown[];
  if (others.length > 0)
    warn(
      `experiments.${name}: metric lists several goals, and only one can decide. ${bare(first)} is the primary goal, and the others are counted apart`,
    );
  // Once goals are declared, any other would be refused.
  const declared: unknown[] = [goals ?? []].flat();
  const missing = others.filter((metric) => !declared.map(bare).includes(bare(metric)));
  return {
    ...definition,
    [keyOf('metric')]: first,
    ...(declared.length > 0 && { [keyOf('goals')]: [...declared, ...missing] }),
  };
}

/** A setting's value, with the nearest meaning in place of each such thing. */
export function withoutSplitisms(key: SettingKey, value: unknown, warn: Warn): unknown {
  if (key === 'allow_multiple_experiments' && typeof value === 'string' && foldKey(value) === 'control') {
    warn(
      'allow_multiple_experiments: control is read as false, so a client is in one experiment at a time, even if it has the control there',
    );
    return false;
  }
  if (key !== 'experiments' || !isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [name, isObject(each) ? withOneMetric(name, each, warn) : each]),
  );
}
