import type { Goal } from '../../experiments/definition/goals.ts';
import {
  formatChange,
  formatCount,
  formatPercent,
  formatRate,
  formatShare,
  formatValue,
} from '../../results/format.ts';
import type { Report } from '../../results/report.ts';
import { AlternativeName, Card, Figure, Table } from '../components.tsx';
import type { Element } from '../layout.tsx';

type Alternative = Report['alternatives'][number];
type Comparison = NonNullable<Alternative['comparison']>;

const LEVELS = [0.99, 0.95, 0.9];
const REASON_LABELS: Record<string, string> = {
  forced: 'Force',
  repeat: 'Entering again',
  imported: 'Sixpack, perhaps by a rule',
  bandit: 'The bandit',
};

export interface ResultProps {
  report: Report;
  goal: Goal;
}

/** Whether a change is known to be for the better or the worse, as a class. */
export function toneOf({ outcome }: Comparison): string {
  return outcome === 'better' ? 'good' : outcome === 'worse' ? 'bad' : '';
}

export function describeRange({ lift_interval }: Comparison): string {
  return lift_interval ? lift_interval.map(formatChange).join(' to ') : 'No range yet';
}

/** A figure that is compared, in the goal's own unit. */
export function formatMean(mean: number, goal: Pick<Goal, 'type' | 'format'>, peers: number[]): string {
  return goal.type === 'conversion' ? formatRate(mean, peers) : formatValue(mean, goal, peers);
}

function IntervalBar({
  comparison,
  reach,
  mark,
}: {
  comparison: Comparison;
  reach: number;
  mark: number | undefined;
}): Element {
  const { lift, lift_interval } = comparison;
  if (!lift_interval || lift === null) return <span class="muted">No range yet</span>;
  const [low, high] = lift_interval;
  const x = (value: number): number => 50 + (47 * value) / reach;
  return (
    <svg class={`interval ${toneOf(comparison)}`} role="img" aria-label={describeRange(comparison)}>
      <line class="axis" x1="0" x2="100%" y1="12" y2="12" />
      <rect x={`${x(low)}%`} width={`${Math.max(0.5, x(high) - x(low))}%`} y="6" height="12" rx="4" />
      <line class="zero" x1="50%" x2="50%" y1="0" y2="24" />
      {mark !== undefined && <line class="zero mark" x1={`${x(mark)}%`} x2={`${x(mark)}%`} y1="0" y2="24" />}
      <circle cx={`${x(lift)}%`} cy="12" r="4" />
    </svg>
  );
}

function formatP(p: number): string {
  return p < 0.001 ? '< 0.001' : p.toFixed(3);
}

function FixedHorizon({ report }: ResultProps): Element | null {
  const rows = report.alternatives.flatMap(({ name, comparison }) => {
    if (!comparison) return [];
    const { z, p_value } = comparison.fixed_horizon;
    const levels = LEVELS.toReversed().map((level) =>
      p_value < 1 - level ? 'Significant' : <span class="muted">No</span>,
    );
    return [[name, formatP(comparison.p_value), z.toFixed(2), formatP(p_value), ...levels]];
  });
  if (rows.length === 0) return null;
  return (
    <details>
      <summary>p-values, and the fixed-horizon test</summary>
      <p class="muted">
        The fixed-horizon test is valid once, at a sample size planned in advance. Looked at every day, it will often
        name a false winner.
      </p>
      <Table
        columns={['Alternative', 'Always-valid p', 'z', 'Fixed-horizon p', 'At 90%', 'At 95%', 'At 99%']}
        rows={rows}
      />
    </details>
  );
}

export function ComparisonCard({ report, goal }: ResultProps): Element {
  const isValued = goal.type !== 'conversion';
  const sign = goal.direction === 'higher' ? 1 : -1;
  const mark = report.plan ? sign * report.plan.smallest_lift : goal.guardrail && -sign * goal.guardrail;
  const ends = report.alternatives.flatMap(({ comparison }) => comparison?.lift_interval ?? []);
  const reach = Math.max(1e-9, Math.abs(mark ?? 0), ...ends.map(Math.abs));
  const means = report.alternatives.map(({ compared }) => compared.mean);
  const rates = report.alternatives.map(({ compared }) => compared.conversions / compared.participants || 0);
  const none = <span class="muted">–</span>;
  const rows = report.alternatives.map((alternative, index) => {
    const { name, is_control, off, value, compared, comparison, probability_best } = alternative;
    const { participants, conversions } = compared;
    const pending = is_control ? none : <span class="muted">Not enough data</span>;
    return [
      <Figure note={is_control ? 'Control' : off && 'Switched off'}>
        <AlternativeName name={name} index={index} />
      </Figure>,
      <Figure note={`${formatCount(conversions)} of ${formatCount(participants)}`}>
        {participants > 0 ? formatRate(conversions / participants, rates) : none}
      </Figure>,
      ...(isValued
        ? [<Figure note={`${formatValue(value.sum, goal)} in all`}>{formatValue(compared.mean, goal, means)}</Figure>]
        : []),
      comparison ? (
        <Figure note={describeRange(comparison)}>
          {comparison.lift === null ? none : formatChange(comparison.lift)}
        </Figure>
      ) : (
        none
      ),
      comparison ? <IntervalBar comparison={comparison} reach={reach} mark={mark} /> : pending,
      probability_best === null ? none : <Figure>{formatShare(probability_best)}</Figure>,
    ];
  });
  const caution =
    report.verdict.state === 'adaptive'
      ? 'A bandit keeps changing who sees what, so read the lifts and ranges as rough guides.'
      : 'The range is a 95% interval that holds however often you look. The chance of best does not, so decide by the verdict.';
  const who =
    report.population === 'all' ? 'Every first-time participant, however placed.' : 'Randomised participants only.';
  const cap = report.alternatives[0]?.compared.cap;
  const notes = [
    who,
    caution,
    mark && `The dashed line is ${report.plan ? 'the smallest lift worth having' : "the guardrail's margin"}.`,
    goal.direction === 'lower' && 'For this goal, lower is better.',
    cap && `Each client's total counts as at most ${formatValue(cap, goal)}.`,
    report.adjusted_by && `Lifts are adjusted by ${report.adjusted_by}, so they differ a little from the raw figures.`,
  ];
  return (
    <Card title="Alternatives" lead={notes.filter(Boolean).join(' ')}>
      <Table
        class="comparison"
        columns={[
          'Alternative',
          'Conversion rate',
          ...(isValued ? [goal.type === 'average' ? 'Average' : 'Value per participant'] : []),
          'Lift',
          'Likely range',
          'Chance of best',
        ]}
        rows={rows}
      />
      <FixedHorizon report={report} goal={goal} />
    </Card>
  );
}

/** Those who are counted, but whom chance did not place. */
export function PlacedApartCard({ report, isBandit }: { report: Report; isBandit: boolean }): Element | null {
  const rows = report.alternatives.flatMap(({ name, placed_by }, index) =>
    Object.entries(placed_by)
      .filter(([reason]) => reason !== 'random' && !(isBandit && reason === 'bandit'))
      .map(([reason, { participants, conversions }]) => [
        <AlternativeName name={name} index={index} />,
        REASON_LABELS[reason] ?? `The ${reason} rule`,
        formatCount(participants),
        formatCount(conversions),
        formatPercent(conversions / participants, 2),
      ]),
  );
  if (rows.length === 0) return null;
  return (
    <Card
      title="Placed by rules or by force"
      lead="These participants differ in more than the alternative they saw, so their rates say nothing about which is better."
    >
      <Table columns={['Alternative', 'Placed by', 'Participants', 'Conversions', 'Rate']} rows={rows} />
    </Card>
  );
}
