import { patchDefinition } from '../../experiments/definition/patch.ts';
import { COMMANDS, type Command, type Transition, toWinner } from '../../experiments/transitions.ts';
import { nameIn } from '../../http/admin/route.ts';
import type { Call, Route } from '../../http/route.ts';
import { summarize } from '../../results/summary.ts';
import { Refusal } from '../../support/errors.ts';
import { plural } from '../../support/text.ts';
import { type Dashboard, readForm, redirect } from '../page-route.tsx';
import { Confirmation } from './confirmation.tsx';
import { rampPatch } from './manage.tsx';
import { experimentPage } from './page.tsx';

export const EXPERIMENT_PATH = '/dashboard/experiments/:name';

const CONSEQUENCES: Record<string, [verb: string, describe: (participants: string) => string]> = {
  reset: [
    'Reset',
    (participants) =>
      `The results and the records of ${participants} are deleted, and any winner is cleared. The definition stays, and an archived experiment runs again.`,
  ],
  archive: [
    'Archive',
    (participants) =>
      `The totals are kept, but the records of ${participants} are deleted. Everyone then gets the winner, or else the control.`,
  ],
  delete: ['Delete', (participants) => `The definition, the results and the records of ${participants} are deleted.`],
};

export function experimentRoutes(dashboard: Dashboard): Route[] {
  const { core, links, route } = dashboard;
  const { lifecycle } = core;

  function transitionRoute(action: string, transitionOf: (call: Call) => Transition | Promise<Transition>): Route {
    return route('POST', `${EXPERIMENT_PATH}/${action}`, async (call) => {
      const { name } = await lifecycle.move(nameIn(call), await transitionOf(call));
      return redirect(links.experiment(name));
    });
  }

  const confirmations = Object.entries(CONSEQUENCES).map(([action, [verb, describe]]) =>
    route('GET', `${EXPERIMENT_PATH}/${action}`, async (call) => {
      const { name, total_participants } = await summarize(core, await lifecycle.get(nameIn(call)));
      const title = `${verb} “${name}”?`;
      const content = (
        <Confirmation
          title={title}
          action={links.experiment(name, `/${action}`)}
          label={`${verb} the experiment`}
          back={links.experiment(name)}
        >
          {describe(plural(total_participants, 'participant'))}
        </Confirmation>
      );
      return { title, section: 'experiments', content };
    }),
  );

  return [
    route('GET', EXPERIMENT_PATH, (call) => experimentPage(dashboard, call)),
    ...confirmations,
    ...(Object.keys(COMMANDS) as Command[]).map((command) => transitionRoute(command, () => COMMANDS[command])),
    transitionRoute('winner', async (call) => toWinner((await readForm(call)).get('alternative') ?? '')),
    transitionRoute('clear-winner', () => toWinner(undefined)),
    route('POST', `${EXPERIMENT_PATH}/delete`, async (call) => {
      await lifecycle.delete(nameIn(call));
      return redirect(links.to('/dashboard'));
    }),
    route('POST', `${EXPERIMENT_PATH}/ramp`, async (call) => {
      const typed = await readForm(call);
      const { name, definition } = await lifecycle.get(nameIn(call));
      try {
        await lifecycle.edit(name, { fields: rampPatch(definition, typed), apply: patchDefinition });
        return redirect(`${links.experiment(name, '', { saved: '1' })}#`);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const errors = error.errors.length > 0 ? error.errors : [{ path: '', message: error.message }];
        return { ...(await experimentPage(dashboard, call, { typed, errors })), status: error.status };
      }
    }),
  ];
}
