import type { JSX } from 'preact';
import { select } from '../../browser-script/engine/engine.ts';
import { compileTarget, withPrefix } from '../../src/experiments/changes/selectors.ts';
import { kindOf, originalText, textsOf } from '../elements.ts';
import { selectorFor } from '../selectors/locate.ts';
import type { Direction } from '../session.ts';
import { Content, type Selection } from './content.tsx';
import { Field, Matches } from './fields.tsx';
import { Classes, Colours, Lengths } from './look.tsx';

const MOVES: [Direction, string, string][] = [
  ['parent', 'Parent', '↑'],
  ['child', 'Child', '↓'],
];
const LONGEST_GOAL_NAME = 40;

/** As the original page words it, since the goal is the same in every alternative. */
function goalName(element: Element, taken: string[]): string {
  const words = textsOf(element)
    .map(originalText)
    .join(' ')
    .match(/[\p{L}\p{N}]+/gu) ?? [kindOf(element)];
  const base = `click ${words.join(' ').slice(0, LONGEST_GOAL_NAME).trim().toLowerCase()}`;
  let name = base;
  for (let number = 2; taken.includes(name); number++) name = `${base} ${number}`;
  return name;
}

function GoalButton({ session, element }: Selection): JSX.Element {
  const { goals } = session.hand.work;
  // A click on a button's label is a click on the button.
  const target = element.closest('a, button') ?? element;
  const others = goals.filter(({ selector }) => !select(compileTarget(selector)).includes(target));
  const isGoal = others.length < goals.length;
  function toggle(): void {
    const selector = target === element ? session.selector : selectorFor(target);
    const name = goalName(
      target,
      goals.map((each) => each.name),
    );
    session.act(() => session.hand.setGoals(isGoal ? others : [...goals, { name, selector }]));
  }
  return (
    <button type="button" aria-pressed={isGoal} onClick={toggle}>
      Count clicks as a goal
    </button>
  );
}

export function Selected(props: Selection): JSX.Element {
  const { session, element } = props;
  return (
    <div class="group">
      <div class="bar">
        <h3 aria-live="polite">{kindOf(element)}</h3>
        {MOVES.map(([direction, label, arrow]) => (
          <button
            type="button"
            class="quiet"
            aria-disabled={!session.neighbour(direction)}
            onClick={() => session.move(direction)}
          >
            <span aria-hidden="true">{arrow} </span>
            {label}
          </button>
        ))}
      </div>
      <div class="group" key={session.epoch}>
        {!session.editedText && <Content {...props} />}
        <Colours {...props} />
      </div>
      <div class="bar">
        <button
          type="button"
          aria-pressed={session.styleOf('display') === 'none'}
          onClick={() => session.toggleHidden()}
        >
          Hide
        </button>
        <GoalButton {...props} />
      </div>
      <details>
        <summary>Size, spacing, classes and selector</summary>
        <div class="group" key={session.epoch}>
          <Lengths {...props} />
          <Classes {...props} />
          <Field
            label="Selector"
            value={session.selector.replace(/^css:/, '')}
            note={<Matches selector={compileTarget(session.selector)} />}
            onValue={(typed) => session.retarget(withPrefix(typed.trim()))}
          />
        </div>
      </details>
    </div>
  );
}
