import type { GoalBook } from '../experiments/goal-book.ts';
import { LIMITS } from '../support/limits.ts';
import { toNumber } from '../support/schemas.ts';
import type { SiteWide } from './site-wide.ts';
import type { Visit } from './visit.ts';

async function totalSoFar(goal: string, clientId: string, goals: GoalBook, siteWide: SiteWide): Promise<number> {
  const reached = (await siteWide.read(clientId))?.goals ?? [];
  const names = await Promise.all(reached.map((each) => siteWide.ledgers.labels.valueOf(each.goal)));
  const { value = 0, events = 0 } = reached[names.indexOf(goal)] ?? {};
  const hasValues = [goals, siteWide.goals].some((book) => book.goal(goal).type !== 'conversion');
  return hasValues || value !== 0 ? value : events;
}

/** What `adjust_by` names, as it stands at entry. Unknown is 0. */
export async function covariateOf(source: string, visit: Visit, goals: GoalBook, siteWide: SiteWide): Promise<number> {
  const name = source.slice(source.indexOf('.') + 1);
  const found = source.startsWith('goal.')
    ? await totalSoFar(name, visit.clientId, goals, siteWide)
    : toNumber(visit.visitor.attributes.get(name)?.at(-1));
  return typeof found === 'number' && Math.abs(found) <= LIMITS.value ? found : 0;
}
