import type { ComponentChildren as Child } from 'preact';
import type { Goal } from '../../experiments/definition/goals.ts';
import { asLifts, formatChange, formatCount, formatPercent, formatShare, formatValue } from '../../results/format.ts';
import type { Report } from '../../results/report.ts';
import { ALPHA } from '../../statistics/compare.ts';
import { Card, Figure, Table } from '../components.tsx';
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

/** The interval as a change on the control's figure, or in the goal's own unit where that figure is zero. */
function relative({ interval, baseline }: Comparison, goal: Goal): number[] {
  return asLifts(interval, baseline, goal.type !== 'conversion');
}

function describeRange(comparison: Comparison, goal: Goal): string {
  return relative(comparison, goal)
    .map((end) => (comparison.lift === null ? formatValue(end, goal) : formatChange(end)))
    .join(' to ');
}

function IntervalBar({ comparison, reach, goal }: { comparison: Comparison; reach: number; goal: Goal }): Element {
  const { lift, difference, p_value } = comparison;
  const [low = 0, high = 0] = relative(comparison, goal);
  const x = (value: number): number => 50 + (47 * value) / reach;
  const isBetter = difference > 0 === (goal.direction === 'higher');
  const tone = p_value >= ALPHA ? '' : isBetter ? 'good' : 'bad';
  return (
    <svg class={`interval ${tone}`} role="img" aria-label={describeRange(comparison, goal)}>
      <line class="axis" x1="0" x2="100%" y1="12" y2="12" />
      <rect x={`${x(low)}%`} width={`${Math.max(0.5, x(high) - x(low))}%`} y="6" height="12" rx="4" />
      <line class="zero" x1="50%" x2="50%" y1="0" y2="24" />
      <circle cx={`${x(lift ?? difference)}%`} cy="12" r="4" />
    </svg>
  );
}

function AlternativeName({ name, index }: { name: string; index: number }): Element {
  return <span class={`swatch series-${index % 8}`}>{name}</span>;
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

function valueCell({ value, compared }: Alternative, goal: Goal): Child {
  const average = compared.conversions > 0 ? (compared.mean * compared.participants) / compared.conversions : 0;
  const notes: Record<string, string> = { average: `${formatValue(average, goal)} per converting client` };
  return (
    <Figure note={notes[goal.type] ?? `${formatValue(value.sum, goal)} in all`}>
      {formatValue(compared.mean, goal)}
    </Figure>
  );
}

export function ComparisonCard({ report, goal }: ResultProps): Element {
  const isValued = goal.type !== 'conversion';
  const reach = Math.max(
    1e-9,
    ...report.alternatives.flatMap(({ comparison }) => (comparison ? relative(comparison, goal).map(Math.abs) : [])),
  );
  const none = <span class="muted">–</span>;
  const rows = report.alternatives.map((alternative, index) => {
    const { name, is_control, compared, comparison, probability_best } = alternative;
    const { participants, conversions } = compared;
    const pending = is_control ? none : <span class="muted">Not enough data</span>;
    return [
      <Figure note={is_control && 'Control'}>
        <AlternativeName name={name} index={index} />
      </Figure>,
      <Figure note={`${formatCount(conversions)} of ${formatCount(participants)}`}>
        {participants > 0 ? formatPercent(conversions / participants, 2) : none}
      </Figure>,
      ...(isValued ? [valueCell(alternative, goal)] : []),
      comparison ? (
        <Figure note={describeRange(comparison, goal)}>
          {comparison.lift === null ? none : formatChange(comparison.lift)}
        </Figure>
      ) : (
        none
      ),
      comparison ? <IntervalBar comparison={comparison} reach={reach} goal={goal} /> : pending,
      probability_best === null ? none : <Figure>{formatShare(probability_best)}</Figure>,
    ];
  });
  const caution =
    report.verdict.state === 'adaptive'
      ? 'A bandit keeps changing who sees what, so read the lifts and ranges as rough guides.'
      : 'The range is a 95% interval that holds however often you look. The chance of best does not, so decide by the verdict.';
  const who =
    report.population === 'all' ? 'Every first-time participant, however placed.' : 'Randomised participants only.';
  return (
    <Card
      title="Alternatives"
      lead={`${who} ${caution}${goal.direction === 'lower' ? ' For this goal, lower is better.' : ''}`}
    >
      <Table
        class="comparison"
        columns={[
          'Alternative',
          'Conversion rate',
          ...(isValued ? ['Value per participant'] : []),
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
