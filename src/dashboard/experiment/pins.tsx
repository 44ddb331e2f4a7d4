import type { Definition } from '../../experiments/definition/definition.ts';
import { replaceFields } from '../../experiments/definition/patch.ts';
import type { Experiment } from '../../experiments/experiment.ts';
import { invalidField } from '../../support/errors.ts';
import { Card, Table } from '../components.tsx';
import { asOptions, Input, PostButton, Select } from '../controls.tsx';
import { type Element, useLinks } from '../layout.tsx';
import type { Attempt } from './manage.tsx';

/** Changes one pin, so that it undoes nobody else's. Without an alternative, it takes the pin out. */
export function pinning(current: Definition, typed: ReadonlyMap<string, string>): Definition {
  const [tester, alternative] = [typed.get('tester')?.trim(), typed.get('pinned_to')];
  if (!tester) throw invalidField('pinned', "type the tester's client id");
  const pins = Object.entries(current.pinned ?? {}).filter(([id]) => id !== tester);
  if (alternative !== undefined) pins.push([tester, alternative]);
  return replaceFields(current, { pinned: pins.length > 0 ? Object.fromEntries(pins) : null });
}

export function PinsCard({ experiment, attempt }: { experiment: Experiment; attempt: Attempt | undefined }): Element {
  const { name, definition, alternatives } = experiment;
  const action = `${useLinks().experiment(name, '/pin')}#testers`;
  const rows = Object.entries(definition.pinned ?? {}).map(([id, alternative]) => [
    id,
    alternative,
    <PostButton action={action} class="quiet" field={['tester', id]}>
      Unpin
    </PostButton>,
  ]);
  return (
    <div id="testers">
      <Card
        title="Testers"
        lead="A pinned client always gets its alternative, in a draft too, and is not counted. On a page with the script, the id is sixpack.clientId."
      >
        {rows.length > 0 && <Table columns={['Client id', 'Gets', 'Pin']} rows={rows} />}
        <form class="filters" method="post" action={action}>
          <Input
            name="tester"
            label="Tester's client id"
            value={attempt?.typed.get('tester')}
            errors={attempt?.errors.map(({ message }) => ({ path: 'tester', message })) ?? []}
          />
          <Select
            name="pinned_to"
            label="Gets"
            value={attempt?.typed.get('pinned_to') ?? experiment.nameOf(1)}
            options={asOptions(alternatives.map((each) => each.name))}
          />
          <button type="submit">Pin</button>
        </form>
      </Card>
    </div>
  );
}
