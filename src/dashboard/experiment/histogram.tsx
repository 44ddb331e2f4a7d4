import type { Experiment } from '../../experiments/experiment.ts';
import { formatCount, formatValue } from '../../results/format.ts';
import { bucketOf, edgeOf } from '../../statistics/buckets.ts';
import { range, sum } from '../../support/collections.ts';
import { Card, Table } from '../components.tsx';
import { Input } from '../controls.tsx';
import { AdminOnly, type Element, useLinks } from '../layout.tsx';
import type { ResultProps } from './comparison.tsx';
import type { Attempt } from './manage.tsx';

const HEIGHT = 150;
const MOST_LABELS = 6;

/** Clients by their total value. On a logarithmic scale the buckets differ in width, so a bar's area is its count. */
export function HistogramCard({
  experiment,
  report,
  goal,
  attempt,
}: ResultProps & { experiment: Experiment; attempt: Attempt | undefined }): Element | null {
  const links = useLinks();
  const { histogram, alternatives } = report;
  const bars = histogram.filter(({ to }) => to > 0).map((bar) => ({ ...bar, total: sum(bar.clients) }));
  const [first, last] = [bars[0], bars.at(-1)];
  if (!first || !last) return null;
  const cap = alternatives[0]?.compared.cap ?? undefined;
  const [from, to] = [
    Math.min(first.from || first.to / 2, cap ?? Number.POSITIVE_INFINITY) / 1.2,
    Math.max(last.to, cap ?? 0) * 1.2,
  ];
  const x = (value: number): number => (100 * Math.log(Math.max(value, from) / from)) / Math.log(to / from);
  const density = (bar: (typeof bars)[number]): number => bar.total / (x(bar.to) - x(bar.from));
  const tallest = Math.max(...bars.map(density));
  const edges = range(bucketOf(to) - bucketOf(from)).map((step) => edgeOf(bucketOf(from) + step));
  const round = (digits: RegExp): number[] => edges.filter((edge) => digits.test(edge.toExponential()));
  const labels =
    [edges, round(/^[125]e/), round(/^1e/)].find(({ length }) => length <= MOST_LABELS) ?? round(/^1e.*[0369]$/);
  const describe = (bar: (typeof histogram)[number]): string =>
    `${formatValue(bar.from, goal)} to ${formatValue(bar.to, goal)}`;

  return (
    <Card
      title="Values"
      lead="How many clients have each total. A few very large ones can hide a real difference; a cap counts each as at most that much."
    >
      <svg class="histogram" role="img" aria-label="Clients by their total value" height={HEIGHT + 44}>
        {bars.map((bar) => {
          const height = Math.max(2, (HEIGHT * density(bar)) / tallest);
          return (
            <rect
              class={cap !== undefined && bar.to > cap ? 'capped' : ''}
              x={`${x(bar.from)}%`}
              width={`${x(bar.to) - x(bar.from)}%`}
              y={HEIGHT + 20 - height}
              height={height}
            >
              <title>{`${describe(bar)}: ${formatCount(bar.total)}`}</title>
            </rect>
          );
        })}
        {labels.map((edge) => (
          <text x={`${x(edge)}%`} y={HEIGHT + 38}>
            {formatValue(edge, { format: 'numeric' })}
          </text>
        ))}
        {cap !== undefined && (
          <>
            <line x1={`${x(cap)}%`} x2={`${x(cap)}%`} y1="18" y2={HEIGHT + 20} />
            <text class="cap" x={`${x(cap)}%`} y="12">
              Cap: {formatValue(cap, { format: 'numeric' })}
            </text>
          </>
        )}
      </svg>
      {experiment.state !== 'archived' && (
        <AdminOnly>
          <form
            class="filters"
            method="post"
            action={`${links.experiment(experiment.name, '/cap', { goal: goal.name })}#cap`}
          >
            <input type="hidden" name="goal" value={goal.name} />
            <Input
              name="cap"
              label="Cap: auto, a round number such as 200, or empty for none"
              value={attempt?.typed.get('cap') ?? String(goal.cap ?? '')}
              errors={attempt?.errors.map(({ message }) => ({ path: 'cap', message }))}
            />
            <button type="submit">Set the cap</button>
          </form>
        </AdminOnly>
      )}
      <details>
        <summary>Clients with each total</summary>
        <Table
          columns={['Total', ...alternatives.map(({ name }) => name)]}
          rows={histogram.map((bar) => [describe(bar), ...bar.clients.map(formatCount)])}
        />
      </details>
    </Card>
  );
}
