import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { visitSchema } from '../http/visitor/schemas.ts';
import type { ClientRecords, GoalsReached, Known } from '../participation/records.ts';
import { formatCount, formatValue } from '../results/format.ts';
import { parseOrRefuse } from '../support/schemas.ts';
import { plural } from '../support/text.ts';
import { Card, Heading, Message, Table } from './components.tsx';
import { Input } from './controls.tsx';
import { Confirmation } from './experiment/confirmation.tsx';
import { type Element, useLinks } from './layout.tsx';
import { type Pages, readForm } from './pages.tsx';

const PATH = '/dashboard/clients';
const idSchema = visitSchema.pick({ client_id: true });

function describeGoals(goals: GoalsReached, plain: string): Element[] {
  return goals.map(({ goal, date, events, value }) => (
    <div>
      {goal ?? plain}{' '}
      <small>
        {[
          `first on ${date}`,
          events > 1 && `${formatCount(events)} times`,
          value !== 0 && `worth ${formatValue(value, { format: 'numeric' })}`,
        ]
          .filter(Boolean)
          .join(', ')}
      </small>
    </div>
  ));
}

function Findings({ id, known: { assignments, site_goals, linked_ids } }: { id: string; known: Known }): Element {
  const links = useLinks();
  if (assignments.length + site_goals.length + linked_ids === 0)
    return <Message tone="info">Nothing is stored about “{id}”. Letter case and spaces matter.</Message>;
  const rows = assignments.map(({ experiment, alternative, reason, counted, date, goals }) => [
    <a href={links.experiment(experiment)}>{experiment}</a>,
    alternative,
    counted ? reason : `${reason}, not counted`,
    date ?? '–',
    goals.length > 0 ? describeGoals(goals, 'Plain conversion') : '–',
  ]);
  return (
    <>
      {linked_ids > 0 && <Message tone="info">This id is the same person as {plural(linked_ids, 'other id')}.</Message>}
      {rows.length > 0 && (
        <Card title="Experiments">
          <Table columns={['Experiment', 'Alternative', 'Placed by', 'Entered', 'Goals']} rows={rows} />
        </Card>
      )}
      {site_goals.length > 0 && <Card title="Site-wide goals">{describeGoals(site_goals, 'Page views')}</Card>}
      <div class="actions">
        <a class="button danger" href={links.to(`${PATH}/erase`, { client_id: id })}>
          Erase…
        </a>
      </div>
    </>
  );
}

export function clientRoutes(pages: Pages, clients: ClientRecords): Hono {
  const { links } = pages;
  const render = (c: Context, content: Element): Response =>
    pages.render(c, { title: 'Clients', section: 'clients', content });
  const app = new Hono();

  app.get(
    PATH,
    pages.describe({ query: { ...idSchema.partial().shape, erased: z.string().optional() } }),
    async (c) => {
      const { client_id: id, erased } = c.req.valid('query');
      return render(
        c,
        <>
          <Heading
            title="Clients"
            lead="Ids are stored only as digests, so there is no list. Give one exactly as it is sent."
          />
          {erased && <Message tone="good">The client is erased, and taken out of the totals.</Message>}
          <form class="filters">
            <Input name="client_id" label="Client id" value={id} />
            <button type="submit">Look up</button>
          </form>
          {id && <Findings id={id} known={await clients.lookUp(id)} />}
        </>,
      );
    },
  );
  app.get(`${PATH}/erase`, pages.describe({ query: idSchema.shape }), (c) => {
    const { client_id } = c.req.valid('query');
    return render(
      c,
      <Confirmation
        title={`Erase “${client_id}”?`}
        action={links.to(`${PATH}/erase`)}
        label="Erase the client"
        back={links.to(PATH, { client_id })}
        options={<input type="hidden" name="client_id" value={client_id} />}
      >
        Its records, and the links to its other ids, are deleted, and it is taken out of the totals.
      </Confirmation>,
    );
  });
  app.post(`${PATH}/erase`, pages.describe(), async (c) => {
    await clients.erase(parseOrRefuse(idSchema, Object.fromEntries(await readForm(c))).client_id);
    return c.redirect(links.to(PATH, { erased: '1' }), 303);
  });
  return app;
}
