// `class` and `style` are shared with the page, so they are changed part by part: a class, or a declaration.

export type Value = string | null;
/** A part by its class or property name. Without text, it is taken away. */
export type Part = [key: string, text?: string | null | undefined];

export function hasParts(name: string): boolean {
  return /^(class|style)$/.test(name);
}

export function partsOf(name: string, value: Value): Map<string, Part[1]> {
  const isClass = name === 'class';
  const texts = value?.match(isClass ? /\S+/g : /[^;\s]("[^"]*"|\([^)"]*\)|[^;])*/g) ?? [];
  return new Map(texts.map((text) => [isClass ? text : (text.split(/\s*:/)[0] as string), text]));
}

export function differences(name: string, from: Value, to: Value): Part[] {
  const before = partsOf(name, from);
  const after = partsOf(name, to);
  return [...new Map([...before, ...after]).keys()]
    .map((key): Part => [key, after.get(key)])
    .filter(([key, text]) => before.get(key) !== text);
}

export function patched(name: string, value: Value, parts: Part[]): string {
  const texts = [...new Map([...partsOf(name, value), ...(parts as [string, string][])]).values()];
  return texts
    .filter(Boolean)
    .map((text) => (name === 'class' ? text : `${text};`))
    .join(' ');
}
