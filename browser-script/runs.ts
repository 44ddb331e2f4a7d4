import type { Answer, Step } from './copies.ts';

/** One request's worth of experiments: those that it names, or without names those of this page. */
export interface Run {
  names: string[] | undefined;
  /** The script tag that names them. */
  tag: Element | null | undefined;
  /** The tag was still there when the address changed, so it goes only with its page, and not by a loader's tidying. */
  endsWithTag?: boolean | undefined;
  askedAt: URL;
  answer: Answer;
  /** How often the visitor had clicked or typed when it was first asked for on this page. */
  actionsBefore: number;
  /** Hide elements until the service has answered. */
  veils: Step[];
}

/** By their names, joined. */
export const runs = new Map<string, Run>();

export function fromRuns<T>(listOf: (run: Run) => T[]): T[] {
  return [...runs.values()].flatMap(listOf);
}
