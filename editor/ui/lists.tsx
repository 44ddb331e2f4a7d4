import type { ComponentChildren as Child, JSX } from 'preact';
import { labelOf } from '../../src/dashboard/editor/wording.ts';
import type { Change } from '../../src/experiments/changes/compile.ts';
import { ignoresSelector, properName } from '../../src/experiments/changes/properties.ts';
import { compileSelector, compileTarget, withPrefix } from '../../src/experiments/changes/selectors.ts';
import type { Session } from '../session.ts';
import { Field, Matches } from './fields.tsx';

interface RowProps {
  title: string;
  gist: string;
  /** As the engine takes it. */
  selector: string | undefined;
  onRemove(): void;
  children: Child;
}

function Row({ title, gist, selector, onRemove, children }: RowProps): JSX.Element {
  return (
    <li>
      <details>
        <summary>
          <b>{title}</b> {selector !== undefined && <Matches selector={selector} onlyIfNone />} <span>{gist}</span>
        </summary>
        <div class="group">{children}</div>
      </details>
      <button type="button" class="quiet" aria-label={`Remove: ${title}`} title="Remove" onClick={onRemove}>
        ✕
      </button>
    </li>
  );
}

function SelectorField({ selector, onValue }: { selector: string; onValue(selector: string): void }): JSX.Element {
  return (
    <Field
      label="Where"
      value={selector.replace(/^css:/, '')}
      note={<Matches selector={compileTarget(selector)} />}
      onValue={(typed) => onValue(withPrefix(typed.trim()))}
    />
  );
}

function gistOf(change: Change): string {
  const [selector, , value] = change;
  return labelOf(change) === 'Hide' || !value
    ? selector.replace(/^css:/, '')
    : value.replace(/<[^>]*>| !important$/g, '');
}

export function Changes({ session }: { session: Session }): JSX.Element {
  const { hand } = session;
  return (
    <ul aria-label="Changes">
      {hand.changes.map((change, index) => {
        const [selector, property, value] = change;
        const hasSelector = !ignoresSelector(properName(property));
        const replace = (next: Change): void => hand.setChanges(hand.changes.with(index, next), `change ${index}`);
        return (
          <Row
            title={labelOf(change)}
            gist={gistOf(change)}
            selector={hasSelector ? compileSelector(selector) : undefined}
            onRemove={() => session.act(() => hand.setChanges(hand.changes.toSpliced(index, 1)))}
          >
            {value !== null && (
              <Field label="To" rows={2} value={value} onValue={(typed) => replace([selector, property, typed])} />
            )}
            {hasSelector && (
              <SelectorField selector={selector} onValue={(typed) => replace([typed, property, value])} />
            )}
          </Row>
        );
      })}
    </ul>
  );
}

export function Goals({ session }: { session: Session }): JSX.Element {
  const { hand } = session;
  const { goals } = hand.work;
  return (
    <ul aria-label="Goals">
      {goals.map((goal, index) => {
        const replace = (parts: object): void =>
          hand.setGoals(goals.with(index, { ...goal, ...parts }), `goal ${index}`);
        return (
          <Row
            title="Goal"
            gist={goal.name}
            selector={compileTarget(goal.selector)}
            onRemove={() => session.act(() => hand.setGoals(goals.toSpliced(index, 1)))}
          >
            <Field label="Goal's name" value={goal.name} onValue={(name) => replace({ name })} />
            <SelectorField selector={goal.selector} onValue={(selector) => replace({ selector })} />
          </Row>
        );
      })}
    </ul>
  );
}
