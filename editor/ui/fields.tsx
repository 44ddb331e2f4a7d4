import type { ComponentChildren as Child, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { select } from '../../browser-script/engine/engine.ts';
import { countOf } from '../../src/dashboard/editor/wording.ts';

interface FieldProps {
  label: string;
  /** While the field has the focus, it shows what was typed and not this, which may have been tidied. */
  value: string;
  onValue(value: string): void;
  placeholder?: string;
  rows?: number;
  list?: string;
  /** Goes beside the label. */
  note?: Child;
}

export function Field({ label, value, onValue, placeholder, rows, list, note }: FieldProps): JSX.Element {
  const [typed, setTyped] = useState<string>();
  const shared = {
    value: typed ?? value,
    onBlur: () => setTyped(undefined),
    placeholder,
    spellcheck: false,
    'aria-label': label,
    onInput({ currentTarget }: { currentTarget: HTMLInputElement | HTMLTextAreaElement }): void {
      setTyped(currentTarget.value);
      onValue(currentTarget.value);
    },
  };
  return (
    <div class="field">
      <span>
        <span aria-hidden="true">{label}</span> {note}
      </span>
      {rows ? <textarea {...shared} rows={rows} /> : <input {...shared} list={list} />}
    </div>
  );
}

/** Any colour that the browser knows, as the picker needs it. */
function hexOf(colour: string): string {
  const context = new OffscreenCanvas(1, 1).getContext('2d') as OffscreenCanvasRenderingContext2D;
  for (const layer of ['#fff', colour]) {
    context.fillStyle = layer;
    context.fillRect(0, 0, 1, 1);
  }
  const channels = [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  return `#${channels.map((each) => each.toString(16).padStart(2, '0')).join('')}`;
}

/** A picker, with the colour beside it to type or paste. `current` is what the page shows. */
export function ColourField({
  label,
  value,
  current,
  onValue,
}: Pick<FieldProps, 'label' | 'value' | 'onValue'> & { current: string }): JSX.Element {
  const [typed, setTyped] = useState(value);
  function take({ currentTarget: { value: text } }: { currentTarget: HTMLInputElement }): void {
    setTyped(text);
    const colour = text.trim().replace(/^[\da-f]{6}$/i, '#$&');
    if (colour === '' || CSS.supports('color', colour)) onValue(colour);
  }
  return (
    <div class="field">
      <span aria-hidden="true">{label}</span>
      <div class="colour">
        <input
          type="color"
          aria-label={`Pick: ${label.toLowerCase()}`}
          value={hexOf(value || current)}
          onInput={take}
        />
        <input aria-label={label} value={typed} placeholder={hexOf(current)} spellcheck={false} onInput={take} />
      </div>
    </div>
  );
}

/** How many nodes a selector finds here, in the form that the engine takes. */
export function Matches({ selector, onlyIfNone }: { selector: string; onlyIfNone?: boolean }): JSX.Element | null {
  const { length } = select(selector);
  if (length === 0) return <span class="tag bad">No match</span>;
  return onlyIfNone ? null : <span class="tag">{countOf(length, 'match', 'matches')}</span>;
}
