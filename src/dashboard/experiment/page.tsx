import type { Context } from 'hono';
import { z } from 'zod';
import { warningsFor } from '../../experiments/definition/warnings.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Fractions } from '../../experiments/fractions.ts';
import type { Lifecycle } from '../../experiments/lifecycle.ts';
import { reportQuery } from '../../http/admin/results.ts';
import { nameIn } from '../../http/request.ts';
import { type Report, reportOn } from '../../results/report.ts';
import type { Summarize } from '../../results/summary.ts';
import type { Calendar } from '../../support/calendar.ts';

import { sum } from '../../support/collections.ts';
import { plural } from '../../support/text.ts';
import { Heading, Message, StateBadge, verdictLabel } from '../components.tsx';
import { asOptions, PERIOD_OPTIONS, PostButton, Select } from '../controls.tsx';
import { type Element, type Page, useLinks } from '../layout.tsx';
import { ComparisonCard, PlacedApartCard } from './comparison.tsx';
import { type Attempt, ManageCard } from './manage.tsx';
import { HistoryCard, SetupCard } from './setup.tsx';
import { BreakdownCard, TrendCard } from './trends.tsx';

export const pageQuery = { ...reportQuery, page: z.string().optional(), saved: z.string().optional() };

export interface ExperimentParts {
  lifecycle: Lifecycle;
  fractions: Fractions;
  calendar: Calendar;
  summarize: Summarize;
}

const NEXT_STEP = { draft: ['start', 'Start'], running: ['pause', 'Pause'], paused: ['resume', 'Resume'] } as const;

function Actions({ experiment: { name, state } }: { experiment: Experiment }): Element | null {
  const links = useLinks();
  if (state === 'archived') return null;
  const [command, label] = state === 'winner' ? [] : NEXT_STEP[state];
  return (
    <>
      <a class="button" href={links.experiment(name, '/edit')}>
        Edit
      </a>
      {command && (
        <PostButton action={links.experiment(name, `/${command}`)} class={state === 'running' ? '' : 'primary'}>
          {label}
        </PostButton>
      )}
    </>
  );
}

function VerdictCard({ report }: { report: Report }): Element {
  const { verdict, alternatives, excluded_clients, goal } = report;
  const facts = [
    goal === null ? 'Plain conversion' : `Goal: ${goal}`,
    plural(sum(alternatives.map(({ participants }) => participants)), 'participant'),
    plural(sum(alternatives.map(({ conversions }) => conversions)), 'conversion'),
    ...(excluded_clients > 0 ? [`${plural(excluded_clients, 'client')} outside the traffic share`] : []),
  ];
  return (
    <section class={`verdict ${verdict.state}`}>
      <h2>{verdictLabel(verdict)}</h2>
      <p>{verdict.summary}</p>
      <small>{facts.join(' · ')}</small>
    </section>
  );
}

function Filters({
  experiment,
  report,
  chosenPeriod,
}: {
  experiment: Experiment;
  report: Report;
  chosenPeriod: string | undefined;
}): Element {
  const { name, goals, definition } = experiment;
  const { goal, period, by, population } = report;
  const links = useLinks();
  const names = [...new Set(['', ...report.goals, goal ?? ''])];
  const csv = links.to(`/api/experiments/${encodeURIComponent(name)}/export.csv`, {
    goal: goal ?? '',
    period: chosenPeriod,
    by: by ?? undefined,
    population,
  });
  return (
    <form class="filters" action={links.experiment(name)} data-instant>
      <Select
        name="goal"
        label="Goal"
        value={goal ?? ''}
        options={names.map((each) => [
          each,
          each ? `${each}${each === goals.primary ? ' (primary)' : ''}` : 'Plain conversion',
        ])}
      />
      <Select
        name="period"
        label="Chart and export by"
        value={chosenPeriod && period}
        options={[['', 'Whole run'], ...PERIOD_OPTIONS]}
      />
      <Select name="by" label="Breakdown" value={by ?? ''} options={[['', 'None'], ...asOptions(definition.rollups)]} />
      <Select
        name="population"
        label="Compare"
        value={population}
        options={[
          ['randomized', 'Randomised only'],
          ['all', 'Everyone'],
        ]}
      />
      <button type="submit">Show</button>
      <a class="button" href={csv}>
        Export CSV
      </a>
    </form>
  );
}

export async function experimentPage(
  { lifecycle, fractions, calendar }: ExperimentParts,
  c: Context,
  query: z.output<z.ZodObject<typeof pageQuery>>,
  origin: string,
  attempt?: Attempt,
): Promise<Page> {
  const experiment = await lifecycle.get(nameIn(c));
  const [report, fraction] = await Promise.all([reportOn(experiment, query), fractions.shown(experiment)]);
  const { name, state, definition, stored, goals, isBandit } = experiment;
  const results = { report, goal: goals.goal(report.goal ?? '') };
  const warnings = [...(query.saved ? warningsFor(definition) : []), ...report.warnings];
  const content = (
    <>
      <Heading title={name} badge={<StateBadge state={state} />} lead={definition.description}>
        <Actions experiment={experiment} />
      </Heading>
      {query.saved && <Message tone="good">Saved.</Message>}
      {stored.winner !== undefined && (
        <Message tone="info">
          Everyone gets “{stored.winner}”, which was chosen as the winner. The results are from before that.
        </Message>
      )}
      <VerdictCard report={report} />
      {warnings.map((warning) => (
        <Message tone="warning">{warning}</Message>
      ))}
      <Filters experiment={experiment} report={report} chosenPeriod={query.period} />
      <ComparisonCard {...results} />
      <PlacedApartCard report={report} isBandit={isBandit} />
      <BreakdownCard {...results} />
      <TrendCard {...results} />
      <div class="columns">
        <ManageCard
          experiment={experiment}
          fraction={fraction}
          suggested={report.verdict.alternative}
          attempt={attempt}
        />
        <SetupCard experiment={experiment} origin={origin} typedPage={query.page} />
      </div>
      <HistoryCard history={stored.history} calendar={calendar} />
    </>
  );
  return { title: name, section: 'experiments', content };
}
