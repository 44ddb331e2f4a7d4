import { compilePages, type Page } from '../../assignment/pages.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import { remembered } from '../../support/collections.ts';

type Readers = Record<'search' | 'hash', (page: Page) => boolean>;

/** Where a pattern reads the query or the fragment: on the pages that match what comes before them. */
function readersOf(patterns: string[]): Readers {
  const readerOf = (mark: string): ((page: Page) => boolean) =>
    compilePages(patterns.filter((each) => each.includes(mark)).map((each) => each.replace(/[?#].*/s, '') || '*'));
  return { search: readerOf('?'), hash: readerOf('#') };
}

const interestsOf = remembered(({ definition: { pages, goals, audience, segmentation_rules } }: Experiment) => {
  const goalPages = goals.flatMap(({ page }) => page ?? []);
  return {
    pages: readersOf(pages),
    goals: readersOf(goalPages),
    hasGoalPages: goalPages.length > 0,
    hasQueryCondition: /"query\./.test(JSON.stringify([audience, segmentation_rules])),
  };
});

/** The parts of `location` whose change could change the reply, so that the script asks again for no other. */
export function partsRead(all: Experiment[], asked: ReadonlySet<string>, page: Page, isByPage: boolean): string[] {
  const parts = new Set(isByPage ? ['pathname'] : []);
  for (const experiment of all) {
    const { pages, goals, hasGoalPages, hasQueryCondition } = interestsOf(experiment);
    const isRunning = experiment.state === 'running';
    if (isRunning && hasGoalPages) parts.add('pathname');
    if (isRunning && hasQueryCondition && asked.has(experiment.name)) parts.add('search');
    for (const part of ['search', 'hash'] as const)
      if ((isByPage && pages[part](page)) || (isRunning && goals[part](page))) parts.add(part);
  }
  return [...parts].sort();
}
