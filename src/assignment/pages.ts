/** `*` stands for any text. No regular expression is built, so the time is linear in the URL. */
function matchesGlob(parts: string[], text: string): boolean {
  const [first = '', ...rest] = parts;
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of rest) {
    position = text.indexOf(part, position);
    if (position < 0) return false;
    position += part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

function decoded(text: string): string {
  try {
    return decodeURI(text);
  } catch {
    return text;
  }
}

/** A page's address, taken apart once for all the patterns that it is held against. */
export interface Page {
  scheme: string;
  host: string;
  path: string;
  query: string;
  fragment: string;
}

export function parsePage(url: string): Page | undefined {
  const base = 'http://unknown.invalid';
  const written = url.startsWith('/') || url.includes('://') ? url : `http://${url}`;
  if (!URL.canParse(written, base)) return undefined;
  const { protocol, host, pathname, search, hash } = new URL(written, base);
  return {
    scheme: protocol.slice(0, -1),
    host,
    path: decoded(pathname),
    query: decoded(search),
    fragment: decoded(hash),
  };
}

function compilePattern(pattern: string): (page: Page) => boolean {
  const written = decoded(pattern);
  // A star before the first slash stands for the start of the path as well as for the host.
  const [, scheme = '*', host = '', rest = written] = /^(?!\*\/)(?:([^/]*):\/\/)?([^/]*)(.*)$/s.exec(written) ?? [];
  const schemeParts = scheme.toLowerCase().split('*');
  // The host is matched apart from the path, so that "*.example.com/" cannot match "evil.test/.example.com/".
  const hostParts = (host.toLowerCase() || '*').split('*');
  const restParts = (rest || (host.endsWith('*') ? '*' : '/')).split('*');
  const withQuery = rest.includes('?');
  const withFragment = rest.includes('#');
  return (page) => {
    if (!matchesGlob(schemeParts, page.scheme) || !matchesGlob(hostParts, page.host)) return false;
    const tail = (withQuery ? page.query : '') + (withFragment ? page.fragment : '');
    const otherSpelling = page.path.endsWith('/') ? page.path.slice(0, -1) : `${page.path}/`;
    return matchesGlob(restParts, page.path + tail) || matchesGlob(restParts, otherSpelling + tail);
  };
}

/** A pattern is a path or a whole URL. The query and the fragment count only where it has them. */
export function compilePages(patterns: readonly string[]): (page: Page) => boolean {
  const matchers = patterns.map(compilePattern);
  return (page) => matchers.some((matches) => matches(page));
}
