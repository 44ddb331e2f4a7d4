import type { Assignment } from './api.d.ts';
import { type Answer, NO_ANSWER } from './copies.ts';
import { debug } from './debug.ts';
import { ids } from './identity.ts';
import { view } from './navigation.ts';
import { preview } from './options.ts';
import { post } from './transport.ts';

/** The experiments whose `count_on_sight` has been in view. */
export const seen: string[] = [];

export async function request(experiment: string[] | undefined, prefetch = !!preview): Promise<Answer | undefined> {
  const parameters = { ...ids, experiment, url: location.href, view, seen, preview, prefetch };
  const reply = await (await post('participate/batch', parameters))?.json().catch(debug);
  if (!reply?.assignments) return void debug('no assignments:', reply?.message);
  for (const note of reply.script?.notes ?? []) debug(note);
  return {
    ...NO_ANSWER,
    ...reply.script,
    assignments: reply.assignments.filter((each: Assignment) => each.alternative),
  };
}
