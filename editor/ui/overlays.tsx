import type { JSX } from 'preact';
import { select } from '../../browser-script/engine/engine.ts';
import { compileTarget } from '../../src/experiments/changes/selectors.ts';
import { kindOf } from '../elements.ts';
import type { Session } from '../session.ts';
import { inPixels } from './placing.ts';

const MOST_OUTLINES = 50;
const LABEL_HEIGHT = 22;
const NARROWEST_TEXT_BOX = 140;

function Outline({ element, kind, label }: { element: Element; kind: string; label?: string }): JSX.Element | null {
  const { left, top, width, height } = element.getBoundingClientRect();
  if (width + height === 0) return null;
  return (
    <div class={`outline ${kind}`} style={inPixels({ left, top, width, height })} aria-hidden="true">
      {label && <span class={top < LABEL_HEIGHT ? 'inside' : ''}>{label}</span>}
    </div>
  );
}

/** Around what the pointer is over, what is selected, and whatever else its selector finds. */
export function Outlines({ session: { hovered, selected, selector } }: { session: Session }): JSX.Element {
  const matches = selected ? select(compileTarget(selector)).slice(0, MOST_OUTLINES) : [];
  return (
    <>
      {hovered && hovered !== selected && <Outline element={hovered} kind="hovered" label={kindOf(hovered)} />}
      {matches.map((each) => each !== selected && each instanceof Element && <Outline element={each} kind="hovered" />)}
      {selected && <Outline element={selected} kind="selected" />}
    </>
  );
}

/** Lies over a text, in its type. Making the page's own element editable would put the browser's nodes among a framework's. */
export function TextBox({ session, text }: { session: Session; text: Text }): JSX.Element {
  const parent = text.parentElement ?? document.body;
  const range = new Range();
  range.selectNodeContents(parent);
  const { top, height } = range.getBoundingClientRect();
  const { left, width } = parent.getBoundingClientRect();
  const { fontFamily, fontSize, fontWeight, lineHeight, textAlign } = getComputedStyle(parent);
  const box = {
    left,
    top: top || parent.getBoundingClientRect().top,
    width: Math.max(width, NARROWEST_TEXT_BOX),
    minHeight: height,
  };
  return (
    <textarea
      key={session.epoch}
      class="in-place"
      aria-label="Text on the page"
      style={{ ...inPixels(box), fontFamily, fontSize, fontWeight, lineHeight, textAlign }}
      ref={(field) => {
        if (!field || field.dataset.isFilled) return;
        field.dataset.isFilled = 'true';
        field.value = session.textOf(text);
        field.focus({ preventScroll: true });
        field.select();
      }}
      onInput={(event) => session.setText(text, event.currentTarget.value)}
    />
  );
}
