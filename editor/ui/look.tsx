import type { JSX } from 'preact';
import type { Change } from '../../src/experiments/changes/compile.ts';
import { originalAttribute } from '../elements.ts';
import type { Selection } from './content.tsx';
import { ColourField, Field } from './fields.tsx';

const COLOURS = { color: 'Text colour', 'background-color': 'Background' };
const LENGTHS = { 'font-size': 'Text size', width: 'Width', padding: 'Space inside', margin: 'Space outside' };

const wordsIn = (text: string | null): string[] => text?.match(/\S+/g) ?? [];

export function Colours({ session, element }: Selection): JSX.Element {
  const computed = getComputedStyle(element);
  return (
    <div class="pair">
      {Object.entries(COLOURS).map(([name, label]) => (
        <ColourField
          label={label}
          value={session.styleOf(name) ?? ''}
          current={computed.getPropertyValue(name)}
          onValue={(value) => session.setStyle(name, value)}
        />
      ))}
    </div>
  );
}

export function Lengths({ session, element }: Selection): JSX.Element {
  const computed = getComputedStyle(element);
  function set(name: string, typed: string): void {
    // A bare number is in pixels.
    const value = wordsIn(typed.replaceAll(',', '.'))
      .join(' ')
      .replace(/(^| )(-?[\d.]+)(?= |$)/g, '$1$2px');
    if (value === '' || CSS.supports(name, value)) session.setStyle(name, value);
  }
  return (
    <div class="pair">
      {Object.entries(LENGTHS).map(([name, label]) => (
        <Field
          label={label}
          value={session.styleOf(name) ?? ''}
          placeholder={computed.getPropertyValue(name).replace(/\.\d+/g, '')}
          onValue={(typed) => set(name, typed)}
        />
      ))}
    </div>
  );
}

/** One change for each class that is added or removed, so that the page's own still come and go. */
export function Classes({ session: { hand, selector }, element }: Selection): JSX.Element {
  const original = wordsIn(originalAttribute(element, 'class'));
  function set(typed: string): void {
    const wanted = wordsIn(typed).map((name) => name.replace(/^\./, ''));
    const others = hand.changes.filter((each) => each[0] !== selector || !each[1].startsWith('class.'));
    const added = wanted
      .filter((name) => name && !original.includes(name))
      .map((name): Change => [selector, `class.${name}`, '']);
    const removed = original
      .filter((name) => !wanted.includes(name))
      .map((name): Change => [selector, `class.${name}`, null]);
    hand.setChanges([...others, ...added, ...removed], 'classes');
  }
  return <Field label="Classes" value={element.getAttribute('class') ?? ''} onValue={set} />;
}
