import type { JsonSchema } from '../http/openapi.ts';

function membersOf({ properties = {}, required = [] }: JsonSchema, indent: string): string {
  const lines = Object.entries(properties as Record<string, JsonSchema>).map(([name, member]) => {
    const note = member.description ? `${indent}  // ${member.description}\n` : '';
    return `${note}${indent}  ${name}${required.includes(name) ? '' : '?'}: ${outline(member, `${indent}  `)}`;
  });
  return `{\n${lines.join('\n')}\n${indent}}`;
}

/** A JSON Schema in TypeScript's notation, which is far shorter to read. */
export function outline(schema: JsonSchema | boolean | undefined, indent = ''): string {
  if (typeof schema !== 'object') return 'any';
  const { anyOf, enum: choices, type, items, prefixItems, properties, additionalProperties } = schema;
  const inner = (part: unknown): string => outline(part as JsonSchema, indent);
  if (anyOf) return anyOf.map(inner).join(' | ');
  if (choices || 'const' in schema)
    return (choices ?? [schema.const]).map((choice) => JSON.stringify(choice)).join(' | ');
  if (prefixItems) return `[${[...prefixItems.map(inner), ...(items ? ['…'] : [])].join(', ')}]`;
  if (type === 'array') return `Array<${inner(items)}>`;
  if (properties) return membersOf(schema, indent);
  if (type === 'object') return additionalProperties ? `{ [name]: ${inner(additionalProperties)} }` : 'object';
  return [type ?? 'any'].flat().join(' | ');
}
