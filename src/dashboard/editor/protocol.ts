import type { Change } from '../../experiments/changes/compile.ts';

// What the editor and the dashboard say to each other. Both run in browsers, so this uses nothing of Node's.

/** In a page's address, or as its window's name, this makes the browser script load the editor and count nothing. */
export const EDITING = 'sixpack-edit';

/** The part of an experiment that the editor works on. */
export interface Work {
  alternatives: { name: string; changes: Change[] }[];
  /** Those with a selector. */
  goals: { name: string; selector: string }[];
  /** Nothing, for an experiment that its script tag names, and so runs on every page. */
  pages: string[] | null;
}

/** From the dashboard: to begin with, and as a code to paste. */
export interface Opening {
  /** The experiment's name; empty for a new one. */
  experiment: string;
  work: Work;
  /** In a code, the proof that an administrator's dashboard made it. It lets its holder edit its own window, no more. */
  pass?: string;
}

export type ToEditor = ({ type: 'open' } & Opening) | { type: 'received' };

export type ToDashboard =
  /** `listed` is the script tag's `data-experiments`. */
  | { type: 'hello'; listed: string | null }
  | { type: 'work' | 'done'; work: Work }
  /** From the browser script, which has few bytes to spare: the editor's file could not be loaded. */
  | typeof EDITING;

const isText = (value: unknown): value is string => typeof value === 'string';
const isListOf = (value: unknown, isItem: (item: Record<string, unknown>) => boolean): boolean =>
  Array.isArray(value) && value.every((item) => item !== null && item !== undefined && isItem(item));

/** Whether it has the right shape. What it says is for the service to check, and the administrator to read. */
export function isWork(value: unknown): value is Work {
  const { alternatives, goals, pages } = Object(value);
  const isChange = (change: unknown): boolean =>
    Array.isArray(change) && change.length === 3 && isText(change[0]) && isText(change[1]) && isText(change[2] ?? '');
  return (
    isListOf(alternatives, ({ name, changes }) => isText(name) && isListOf(changes, isChange)) &&
    alternatives.length > 1 &&
    isListOf(goals, ({ name, selector }) => isText(name) && isText(selector)) &&
    (pages === null || isListOf(pages, isText))
  );
}

/** Mail and chat leave this alone, where they would curl quotes and break lines. */
export function toCode(value: Opening | Work): string {
  return btoa(
    Array.from(new TextEncoder().encode(JSON.stringify(value)), (byte) => String.fromCharCode(byte)).join(''),
  );
}

/** Nothing, for text that is no whole code. */
export function fromCode(code: string): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(code), (each) => each.charCodeAt(0))));
  } catch {
    return undefined;
  }
}
