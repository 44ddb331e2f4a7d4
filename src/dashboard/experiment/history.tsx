import type { Experiment } from '../../experiments/experiment.ts';
import type { HistoryEntry } from '../../experiments/stored.ts';
import { formatChange } from '../../results/format.ts';
import type { Report } from '../../results/report.ts';
import { Card } from '../components.tsx';
import type { Element } from '../layout.tsx';
import { describeRange } from './comparison.tsx';

const ACTION_LABELS: Record<HistoryEntry['action'], string> = {
  created: 'Created',
  changed: 'Changed',
  started: 'Started',
  paused: 'Paused',
  resumed: 'Resumed',
  winner: 'Winner chosen',
  'winner-cleared': 'Winner cleared',
  archived: 'Archived',
  reset: 'Reset',
  decided: 'Verdict reached',
  harmed: 'Harm found',
  'switched-off': 'Switched off',
};

/** What the service keeps of the results that it acted on. */
interface Figures {
  verdict?: Report['verdict'];
  alternative?: string;
  goal?: string | null;
  comparison?: Report['alternatives'][number]['comparison'];
}

function describeFigures({ verdict, alternative, goal, comparison }: Figures): string | undefined {
  if (!comparison) return verdict?.summary;
  const size =
    comparison.lift === null ? '' : ` by ${formatChange(comparison.lift)} (${describeRange(comparison).toLowerCase()})`;
  return `“${alternative}” changed ${goal ? `“${goal}”` : 'the plain conversion'}${size}.`;
}

function show(value: unknown): string {
  return value === null ? 'none' : JSON.stringify(value);
}

export function HistoryCard({ experiment: { stored, calendar } }: { experiment: Experiment }): Element {
  return (
    <Card title="History">
      <ol class="history">
        {stored.history.toReversed().map(({ at, action, changes = {}, automatic, by, figures }) => (
          <li>
            <time datetime={at}>{calendar.minuteOf(at)}</time>
            <div>
              {ACTION_LABELS[action]}
              {automatic && ' (automatic)'}
              {by && by !== 'local' && ` by ${by}`}
              {figures && <small>{describeFigures(figures)}</small>}
              {Object.entries(changes).map(([field, change]) => (
                <small>
                  {change.to === true && change.from === null
                    ? field
                    : 'to' in change
                      ? `${field}: ${show(change.from)} → ${show(change.to)}`
                      : field}
                </small>
              ))}
            </div>
          </li>
        ))}
      </ol>
    </Card>
  );
}
