import type { ComponentChildren as Child } from 'preact';
import type { Experiment } from '../../experiments/experiment.ts';
import { startOf } from '../../experiments/stored.ts';
import { formatCount, formatList, formatPlanned } from '../../results/format.ts';
import type { Report } from '../../results/report.ts';
import { DAY } from '../../support/calendar.ts';
import { sum } from '../../support/collections.ts';
import { plural } from '../../support/text.ts';
import { isOpen, Progress, verdictLabel } from '../components.tsx';
import { PostButton } from '../controls.tsx';
import { AdminOnly, type Element, useLinks } from '../layout.tsx';
import type { Links } from '../links.ts';

interface Props {
  experiment: Experiment;
  report: Report;
}

/** What to do next, and the controls that do it. */
type Step = [advice: string, ...controls: Child[]];

function controlsFor(
  { name }: Experiment,
  links: Links,
): {
  post(action: string, label: string, alternative?: string, tone?: string): Element;
  link(rest: string, label: string): Element;
} {
  return {
    post: (action, label, alternative, tone = 'primary') => (
      <PostButton
        action={links.experiment(name, `/${action}`)}
        class={tone}
        field={alternative === undefined ? undefined : ['alternative', alternative]}
      >
        {label}
      </PostButton>
    ),
    link: (rest, label) => (
      <a class="button" href={links.experiment(name, rest)}>
        {label}
      </a>
    ),
  };
}

function shippingNote({ definition, stored, calendar }: Experiment): string {
  if (definition.on_decision !== 'ship' || stored.milestones?.shipped) return '';
  const earliest = startOf(stored) + definition.minimum_days * DAY;
  return earliest > Date.now()
    ? ` If this still holds on ${calendar.minuteOf(earliest).slice(0, 10)}, it is done for you.`
    : '';
}

function stepWhileRunning({ experiment, report }: Props, links: Links): Step {
  const { post, link } = controlsFor(experiment, links);
  const { verdict, plan, guardrails, alternatives } = report;
  const control = experiment.nameOf(0);
  const keep = (tone?: string): Element => post('winner', 'Keep the control', control, tone);
  const guardrailsWhere = (name: string, outcome: string): string[] =>
    guardrails.filter((each) => each.alternative === name && each.outcome === outcome).map(({ goal }) => `“${goal}”`);
  const harmful = alternatives.filter(
    ({ name, off, comparison }) =>
      !off && (comparison?.outcome === 'worse' || guardrailsWhere(name, 'harmed').length > 0),
  );
  const switches = harmful.map(({ name }) => post('off', `Switch off “${name}”`, name));

  if (verdict.alternative !== null && verdict.alternative !== control) {
    const unsure = guardrailsWhere(verdict.alternative, 'undecided');
    return unsure.length > 0
      ? [
          `Keep it running until ${formatList(unsure)} is shown to be safe.`,
          ...switches,
          post('winner', `Ship “${verdict.alternative}” anyway`, verdict.alternative, ''),
        ]
      : [
          `Give it to everyone. That ends the test.${shippingNote(experiment)}`,
          post('winner', `Ship “${verdict.alternative}”`, verdict.alternative),
        ];
  }
  if (verdict.state === 'sample-ratio-mismatch')
    return ['Find what is losing participants, mend it, and start again.', link('/reset', 'Start again…')];
  if (verdict.state === 'not-randomized')
    return ['To test within a segment, use a condition in place of a rule.', link('/edit', 'Edit the experiment')];
  if (verdict.state !== 'adaptive' && !isOpen(verdict))
    return [`End the test, and try another idea.${shippingNote(experiment)}`, keep()];
  if (switches.length > 0) return ['Switch off what does harm, and let the rest go on.', ...switches];
  if (!experiment.isEnrolling)
    return [
      'Nobody new enters. Wait for late conversions and decide by the ranges, or open it again.',
      link('/edit', 'Edit the experiment'),
      keep(''),
    ];
  if (plan || experiment.isBandit) return ['Keep it running. You may look as often as you like.'];
  return verdict.state === 'not-enough-data'
    ? [
        'Keep it running. A plan would give it an end, with about half the visitors.',
        link('/edit#smallest_lift', 'Add a plan'),
      ]
    : ['It has no plan, and so no end. Stop once the lifts that are still possible are too small to matter.', keep('')];
}

function nextStep(props: Props, links: Links): Step | undefined {
  const { experiment, report } = props;
  const { state, startsAt, calendar, goals } = experiment;
  const { post, link } = controlsFor(experiment, links);
  if (state === 'archived') return undefined;
  if (state === 'draft')
    return [
      startsAt ? `It starts by itself at ${calendar.minuteOf(startsAt)}.` : 'Preview each alternative, then start it.',
      experiment.hasChanges && link('#page', 'Preview'),
      post('start', 'Start now'),
    ];
  if (state === 'winner')
    return ['Make the change in your site itself, and then archive this.', link('/archive', 'Archive it…')];
  if ((report.goal ?? '') !== goals.primary || report.population === 'all')
    return ['Decide by the primary goal, among randomised participants.', link('', 'Show that')];
  if (state === 'paused' && isOpen(report.verdict))
    return ['Nothing is counted while it is paused.', post('resume', 'Go on')];
  return stepWhileRunning(props, links);
}

export function VerdictCard(props: Props): Element {
  const { verdict, alternatives, excluded_clients, turned_away, goal, plan } = props.report;
  const [advice, ...controls] = nextStep(props, useLinks()) ?? [];
  const participants = plural(sum(alternatives.map((each) => each.participants)), 'participant');
  const refusals = Object.entries(turned_away).flatMap(([reason, count]) =>
    count > 0 ? `${formatCount(count)} ${reason}` : [],
  );
  const facts = [
    goal === null ? 'Plain conversion' : `Goal: ${goal}`,
    plan && `Planned for a lift of ${formatPlanned(plan.smallest_lift)}`,
    plan?.participants_needed && isOpen(verdict)
      ? `${participants}, of at most ${formatCount(plan.participants_needed)}`
      : participants,
    plural(sum(alternatives.map(({ conversions }) => conversions)), 'conversion'),
    excluded_clients > 0 && `${plural(excluded_clients, 'client')} outside the traffic share`,
    refusals.length > 0 && `Requests turned away: ${refusals.join(', ')}`,
  ];
  return (
    <section class={`verdict ${verdict.state}`}>
      <h2>{verdictLabel(verdict)}</h2>
      <p>{verdict.summary}</p>
      {plan && isOpen(verdict) && <Progress plan={plan} />}
      <small>{facts.filter(Boolean).join(' · ')}</small>
      {advice && (
        <div class="next">
          <span>
            <strong>Next:</strong> {advice}
          </span>
          <AdminOnly>
            <div class="actions">{controls}</div>
          </AdminOnly>
        </div>
      )}
    </section>
  );
}
