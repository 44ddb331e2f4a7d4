/** XPath that can find anything starts with a slash, a bracket, a function or `html`. */
export function looksLikeBareCss(selector: string): boolean {
  return !/^(css:|\.?\/|\(|\w+\(|html(\/|$)|[\w-]+::)/i.test(selector.trim());
}

/** What follows `css:`, or nothing for XPath. */
export function cssOf(selector: string): string | undefined {
  return /^css:(.*)$/is.exec(selector)?.[1]?.trim();
}

const TOKEN = /"[^"]*"|'[^']*'|[\d.]+|[a-z_][\w.-]*(\s*(?:\(|::?))?|\S/gi;

/** In an HTML page, an XPath name finds only HTML elements. This makes each find SVG and MathML ones as well. */
function inAnyNamespace(xpath: string): string {
  let previous = '';
  let isAfterOperand = false;
  let isForeign = false;
  const rewritten = xpath.replace(TOKEN, (token, suffix?: string) => {
    const isWord = /^[a-z_]/i.test(token) && !suffix;
    // After an operand, a word or a star is an operator, as in `a or b`.
    const isName = (isWord || token === '*') && !isAfterOperand;
    const isElement = isWord && isName && !/^(@|\$|attribute\s*::|[\w.-]+:)$/.test(previous);
    isAfterOperand = isName || /^[\d.)\]"']/.test(token);
    previous = token;
    isForeign ||= isElement && FOREIGN.test(token);
    return isElement ? `*[local-name()="${/[a-z][A-Z]/.test(token) ? token : token.toLowerCase()}"]` : token;
  });
  return isForeign ? rewritten : xpath;
}

const FOREIGN =
  /^(svg|g|path|circle|ellipse|rect|line|polyline|polygon|use|image|text|tspan|textPath|defs|symbol|stop|mask|marker|pattern|clipPath|foreignObject|(linear|radial)Gradient|math|m(i|n|o|row|text|frac|sqrt|sub|sup))$/i;

/** A selector as the browser script takes it. */
export function compileSelector(selector: string): string {
  const css = cssOf(selector);
  return css === undefined ? inAnyNamespace(selector) : `css:${css}`;
}

/** A goal's selector, and `count_on_sight`, may be CSS without its prefix. */
export function withPrefix(selector: string): string {
  return looksLikeBareCss(selector) ? `css:${selector}` : selector;
}

/** The elements of whatever a selector finds, which may be text nodes or attributes. */
export function elementsOf(selector: string): string {
  const mayFindOthers = cssOf(selector) === undefined && /(text|node|comment)\s*\(|\/\s*@/.test(selector);
  return mayFindOthers ? `(${selector})/ancestor-or-self::*[1]` : selector;
}

export function compileTarget(selector: string): string {
  return elementsOf(compileSelector(withPrefix(selector)));
}
