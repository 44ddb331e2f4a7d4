import type { ComponentChildren as Child } from 'preact';
import type { Figures } from '../../results/figures.ts';
import { formatCount, formatPercent, formatValue } from '../../results/format.ts';
import { at } from '../../support/collections.ts';
import { Card, Chart, Figure, Table } from '../components.tsx';
import type { Element } from '../layout.tsx';
import type { ResultProps } from './comparison.tsx';

const MOST_ROWS = 100;

/** Whom a chart or a breakdown is about. The split of values by who was randomised is not reported. */
function audienceOf({ report, goal }: ResultProps): {
  label: string;
  measure(figures: Figures): [amount: number, participants: number];
} {
  const isEveryone =
    report.population === 'all' || report.alternatives.every(({ randomized }) => randomized.participants === 0);
  if (goal.type !== 'conversion')
    return {
      label: 'Value per participant, for all participants',
      measure: ({ value, participants }) => [value.sum, participants],
    };
  if (isEveryone)
    return {
      label: 'Conversion rate of all participants',
      measure: ({ conversions, participants }) => [conversions, participants],
    };
  return {
    label: 'Conversion rate of randomised participants',
    measure: ({ randomized }) => [randomized.conversions, randomized.participants],
  };
}

export function TrendCard(props: ResultProps): Element | null {
  const { report, goal } = props;
  if (report.series.length === 0) return null;
  const { label, measure } = audienceOf(props);
  const lines = report.alternatives.map(({ name }, index) => {
    let [amount, participants] = [0, 0];
    const points = report.series.map(({ alternatives }) => {
      const [more, entered] = measure(at(alternatives, index));
      amount += more;
      participants += entered;
      return participants > 0 ? amount / participants : null;
    });
    return { name, points };
  });
  const rows = report.series
    .toReversed()
    .slice(0, MOST_ROWS)
    .map(({ date, alternatives }) => [
      date,
      ...alternatives.map(
        ({ participants, conversions }) =>
          `${formatCount(participants)} entered, ${formatCount(conversions)} converted`,
      ),
    ]);
  return (
    <Card title="Over time" lead={`${label}, from the start up to each ${report.period}.`}>
      <Chart
        label={label}
        data={{
          dates: report.series.map(({ date }) => date),
          lines,
          unit: goal.type === 'conversion' ? 'percent' : 'number',
        }}
      />
      <details>
        <summary>Each {report.period}'s counts</summary>
        <Table columns={['Date', ...report.alternatives.map(({ name }) => name)]} rows={rows} />
      </details>
    </Card>
  );
}

export function BreakdownCard(props: ResultProps): Element | null {
  const { report, goal } = props;
  if (report.by === null) return null;
  const { label, measure } = audienceOf(props);
  const cell = (figures: Figures): Child => {
    const [amount, participants] = measure(figures);
    if (participants === 0) return <span class="muted">–</span>;
    return goal.type === 'conversion' ? (
      <Figure note={`${formatCount(amount)} of ${formatCount(participants)}`}>
        {formatPercent(amount / participants, 2)}
      </Figure>
    ) : (
      <Figure note={`of ${formatCount(participants)}`}>{formatValue(amount / participants, goal)}</Figure>
    );
  };
  return (
    <Card
      title={`By ${report.by}`}
      lead={`${label}. Among many segments some will differ by chance, so treat a surprise as an idea for the next experiment.`}
    >
      <Table
        columns={['Segment', ...report.alternatives.map(({ name }) => name)]}
        rows={report.breakdown.map((row) => [row.label, ...row.alternatives.map(cell)])}
      />
    </Card>
  );
}
