import { select } from './engine/engine.ts';
import { ownNodes } from './engine/insertions.ts';

function isOwn(node: Node | null): boolean {
  return !!node && (ownNodes.has(node) || isOwn(node.parentNode));
}

/**
 * What a goal's selector, or `count_on_sight`, stands for in every alternative alike: its matches in the page without
 * our changes and, where one of those is out of view, the matches that we have inserted in its place.
 */
export function targetsOf(selector: string): Node[] {
  const matches = select(selector);
  const isHidden = matches.some((node) => !(node as Element).getClientRects?.()[0]);
  return isHidden ? [...matches, ...select(selector, true).filter(isOwn)] : matches;
}
