import { factsReader } from '../../assignment/kinds.ts';
import { audiencesOf, compileMatcher } from '../../assignment/matchers.ts';
import { parsePage } from '../../assignment/pages.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import type { Assignment } from '../../participation/assigner.ts';
import type { Visit } from '../../participation/visit.ts';
import { countryName } from '../../visitors/places.ts';
import type { Visitor } from '../../visitors/visitor.ts';
import { Card, Message, Table } from '../components.tsx';
import { conditionRows, OPERATOR_LABELS } from '../form/conditions.ts';
import type { Element } from '../layout.tsx';

/** The table "Who gets what" of docs/participating.md: each step, and what it says for each of its reasons. */
const STEPS: [step: string, explanations: Record<string, string>][] = [
  ['Testers', { pinned: 'This client is pinned.' }],
  [
    'State',
    {
      disabled: 'The setting enabled is false.',
      winner: 'A winner has been chosen.',
      draft: 'The experiment is a draft.',
      paused: 'The experiment is paused.',
      archived: 'The experiment is archived.',
    },
  ],
  [
    'Robots and unusable ids',
    {
      robot: "The user agent is a robot's.",
      ignored: 'The address is among ignored_ip_addresses.',
      placeholder: 'The client id is a placeholder, which many visitors would share.',
    },
  ],
  [
    'Earlier entry',
    {
      participant: 'This client is already a participant, and keeps its alternative.',
      off: "This client's alternative is switched off.",
    },
  ],
  ['Enrolment', { closed: 'The experiment takes no new participants.' }],
  ['Audience', { audience: 'The visitor is outside the audience.' }],
  ['Group', { group: 'This client is in another experiment of the group.' }],
  ['Traffic share', { traffic: 'This client id falls outside the traffic share.' }],
  ['Rules', { rule: 'A rule places the visitor, who would be counted but not compared.' }],
  [
    'Chance',
    {
      random: 'Chance places the visitor by the weights, and it would be counted.',
      bandit: "Chance places the visitor by the bandit's shares, and it would be counted.",
    },
  ],
];

function describeFacts(kind: string, visitor: Visitor): string {
  const { agent, place } = visitor;
  if (kind === 'user-agent') return [agent.browser, agent.system, agent.device].filter(Boolean).join(', ') || 'unknown';
  if (kind === 'location' && place?.country) return `${countryName(place.country)}, ${place.continent}`;
  return factsReader(kind)(visitor).join(', ') || 'unknown';
}

function conditionsMet({ definition }: Experiment, visitor: Visitor): string[][] {
  return audiencesOf(definition.audience).flatMap((audience, index, all) =>
    Object.entries(audience).map(([kind, condition]) => {
      const tests = conditionRows({ [kind]: condition }).map(({ operator = '', words }) =>
        `${OPERATOR_LABELS[operator]} ${words}`.trim(),
      );
      return [
        `${all.length > 1 ? `Audience ${index + 1}: ` : ''}${kind} ${tests.join(', and ')}`,
        describeFacts(kind, visitor),
        compileMatcher(kind, [condition])(visitor) === undefined ? 'No' : 'Yes',
      ];
    }),
  );
}

function isOffItsPages(experiment: Experiment, url: string | undefined): boolean {
  const page = url && parsePage(url);
  return !!page && experiment.definition.pages.length > 0 && !experiment.runsOn(page);
}

export function Outcome({
  visit: { visitor },
  assignment: { experiment, alternative, reason, counted },
  url,
}: {
  visit: Visit;
  assignment: Assignment;
  url: string | undefined;
}): Element {
  const isRule = experiment.policy.rules.some(({ kind }) => kind === reason);
  // Nothing was recorded, so only a client who had entered before is counted.
  const cause = counted ? 'participant' : isRule ? 'rule' : reason;
  const deciding = STEPS.findIndex(([, explanations]) => cause in explanations);
  const conditions = conditionsMet(experiment, visitor);
  const steps = STEPS.map(([step], index) => [
    step,
    index === deciding ? (
      <strong>Decides</strong>
    ) : index < deciding ? (
      'Passes'
    ) : (
      <span class="muted">Not reached</span>
    ),
  ]);
  return (
    <>
      <section class="verdict">
        <h2>Gets “{experiment.nameOf(alternative)}”</h2>
        <p>{STEPS[deciding]?.[1][cause]}</p>
        <small>
          Reason: {reason} · Browser: {describeFacts('user-agent', visitor)} · Place:{' '}
          {describeFacts('location', visitor)}
        </small>
      </section>
      {isOffItsPages(experiment, url) && (
        <Message tone="warning">
          The URL is not one of the experiment's pages, so the script runs it there only if it is named.
        </Message>
      )}
      {conditions.length > 0 && (
        <Card title="Conditions">
          <Table columns={['Condition', 'This visitor', 'Holds']} rows={conditions} />
        </Card>
      )}
      <Card title="Steps">
        <Table columns={['Step', 'Result']} rows={steps} />
      </Card>
    </>
  );
}
