import { range } from '../../support/collections.ts';
import type { FieldError } from '../../support/errors.ts';
import { LIMITS } from '../../support/limits.ts';
import { ErrorText, Input, Select } from '../controls.tsx';
import type { Element } from '../layout.tsx';
import { errorsOfRow, OPERATOR_LABELS } from './conditions.ts';
import type { Row } from './draft.ts';
import { AddButton } from './rows.tsx';

export function AudienceRows({ rows, errors }: { rows: Row[]; errors: FieldError[] }): Element {
  const highest = Math.max(1, ...rows.map(({ set }) => Number(set) || 1));
  const sets = range(Math.min(highest + 1, LIMITS.audiences)).map((index): [string, string] => [
    String(index + 1),
    index === 0 ? '1' : `or ${index + 1}`,
  ]);
  return (
    <>
      <ErrorText errors={errors.filter(({ path }) => /^audience(\.\d+)?$/.test(path))} />
      {rows.length > 0 && (
        <p class="muted">
          A condition is about location, user-agent, site, referrer, language, query.NAME (in the page's URL) or
          attr.NAME (which you send). Put commas between words; * in “is like” stands for any text. To remove a row,
          empty it.
        </p>
      )}
      {rows.map((row, index) => {
        const field = (name: string): { name: string; value: string | undefined } => ({
          name: `audience.${index}.${name}`,
          value: row[name],
        });
        return (
          <div class="row condition">
            <Input {...field('kind')} value={row.kind ?? 'location'} label="Condition" list="kinds" />
            <Select {...field('operator')} label="Test" options={Object.entries(OPERATOR_LABELS)} />
            <Input
              {...field('words')}
              label="Value"
              placeholder={row.kind === undefined ? 'europe, japan' : ''}
              errors={errorsOfRow(rows, row, errors)}
            />
            <Select {...field('set')} value={row.set ?? rows[index - 1]?.set} label="Audience" options={sets} />
          </div>
        );
      })}
      <AddButton path="audience">Add a condition</AddButton>
    </>
  );
}
