import { type Context, Hono } from 'hono';
import { patchDefinition } from '../../experiments/definition/patch.ts';
import { COMMANDS, type Transition, toWinner } from '../../experiments/transitions.ts';
import { nameIn, originOf } from '../../http/request.ts';
import { Refusal } from '../../support/errors.ts';
import { plural } from '../../support/text.ts';
import { type Pages, readForm } from '../pages.tsx';
import { Confirmation } from './confirmation.tsx';
import { rampPatch } from './manage.tsx';
import { type ExperimentParts, experimentPage, pageQuery } from './page.tsx';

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

export function experimentRoutes(pages: Pages, parts: ExperimentParts): Hono {
  const { links } = pages;
  const { lifecycle, summarize } = parts;
  const app = new Hono().basePath('/dashboard/experiments/:name');

  async function move(c: Context, transition: Transition): Promise<Response> {
    return c.redirect(links.experiment((await lifecycle.move(nameIn(c), transition)).name), 303);
  }

  app.get('/', pages.describe({ query: pageQuery }), async (c) =>
    pages.render(c, await experimentPage(parts, c, c.req.valid('query'), originOf(c, links.basePath))),
  );
  for (const [action, [verb, describe]] of Object.entries(CONSEQUENCES)) {
    app.get(`/${action}`, pages.describe(), async (c) => {
      const { name, total_participants } = await summarize(await lifecycle.get(nameIn(c)));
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
      return pages.render(c, { title, section: 'experiments', content });
    });
  }
  for (const [command, transition] of Object.entries(COMMANDS))
    app.post(`/${command}`, pages.describe(), (c) => move(c, transition));
  app.post('/winner', pages.describe(), async (c) => move(c, toWinner((await readForm(c)).get('alternative') ?? '')));
  app.post('/clear-winner', pages.describe(), (c) => move(c, toWinner(undefined)));
  app.post('/delete', pages.describe(), async (c) => {
    await lifecycle.delete(nameIn(c));
    return c.redirect(links.to('/dashboard'), 303);
  });
  app.post('/ramp', pages.describe({ query: pageQuery }), async (c) => {
    const typed = await readForm(c);
    const { name, definition } = await lifecycle.get(nameIn(c));
    try {
      await lifecycle.edit(name, { fields: rampPatch(definition, typed), apply: patchDefinition });
      return c.redirect(`${links.experiment(name, '', { saved: '1' })}#`, 303);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const errors = error.errors.length > 0 ? error.errors : [{ path: '', message: error.message }];
      const page = await experimentPage(parts, c, c.req.valid('query'), originOf(c, links.basePath), { typed, errors });
      return pages.render(c, { ...page, status: error.status });
    }
  });
  return app;
}
