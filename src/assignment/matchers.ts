import { fold } from '../support/text.ts';
import { BROWSERS, DEVICES, SYSTEMS } from '../visitors/agents.ts';
import { placeNamed } from '../visitors/places.ts';
import type { Visitor } from '../visitors/visitor.ts';

/** Gives the index of the entry that describes the visitor most specifically, if any does. */
export type Matcher = (visitor: Visitor) => number | undefined;

export const AGENT_WORDS = [...BROWSERS, ...SYSTEMS, ...DEVICES];

/** What a word stands for in a rule of this kind: "UK" and "Britain" are one. Nothing, for an unknown place. */
export function meaningOf(kind: string, word: string): string | undefined {
  if (kind !== 'location') return fold(word);
  const place = placeNamed(word);
  return place?.country ?? place?.continent;
}

/** `entries` holds each alternative's words. */
export function compileMatcher(kind: string, entries: readonly (readonly string[])[]): Matcher {
  const indexes = new Map(entries.flatMap((words, index) => words.map((word) => [meaningOf(kind, word) ?? '', index])));
  const find = (fact: string | undefined): number | undefined => (fact ? indexes.get(fact) : undefined);

  if (kind === 'location') return ({ place }) => find(place?.country) ?? find(place?.continent);
  if (kind === 'site') return (visitor) => find(fold(visitor.site() ?? ''));
  if (kind === 'user-agent') {
    const named = new Map([...indexes].filter(([word]) => AGENT_WORDS.includes(word)));
    // A word of the user's own, such as "instagram", is the most specific of all, and a longer one more so.
    const searched = [...indexes.keys()].filter((word) => !named.has(word)).sort((a, b) => b.length - a.length);
    return ({ agent: { text, browser = '', system = '', device = '' } }) =>
      find(searched.find((word) => text.includes(word))) ??
      named.get(browser) ??
      named.get(system) ??
      named.get(device);
  }
  const attribute = kind.slice('attr.'.length);
  return (visitor) => find(fold(visitor.attribute(attribute) ?? ''));
}
