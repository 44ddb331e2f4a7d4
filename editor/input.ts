import { pickedIn, textsOf } from './elements.ts';
import type { Direction, Session } from './session.ts';

// Takes the pointer and the keyboard from the page, ahead of its own handlers, unless the user is browsing.

const POINTER = [
  'pointerdown',
  'pointerup',
  'mousedown',
  'mouseup',
  'click',
  'auxclick',
  'dblclick',
  'dragstart',
  'submit',
];
const QUIET = [
  'keyup',
  'keypress',
  'focusin',
  'focusout',
  'copy',
  'cut',
  'paste',
  'mouseover',
  'mouseout',
  'pointerover',
  'pointerout',
  'touchstart',
  'touchend',
];
const ARROWS: Record<string, Direction> = {
  ArrowUp: 'parent',
  ArrowDown: 'child',
  ArrowLeft: 'previous',
  ArrowRight: 'next',
};

function editInPlace(session: Session, { clientX, clientY }: Partial<MouseEvent> = {}): void {
  const texts = session.selected ? textsOf(session.selected) : [];
  const isUnderPointer = (text: Text): boolean => {
    const range = new Range();
    range.selectNode(text);
    const { left, right, top, bottom } = range.getBoundingClientRect();
    return (
      clientX !== undefined &&
      clientY !== undefined &&
      clientX >= left &&
      clientX <= right &&
      clientY >= top &&
      clientY <= bottom
    );
  };
  session.act(() => {
    session.editedText = texts.find(isUnderPointer) ?? texts[0];
  });
}

/** What a key does, if anything. `control` is the editor's own field or button that has the focus. */
function shortcutFor(event: KeyboardEvent, session: Session, control: Element | undefined): (() => void) | undefined {
  const { key, shiftKey } = event;
  const { hand, editedText, selected } = session;
  if (event.isComposing) return undefined;
  if (editedText) return key === 'Escape' || key === 'Enter' ? () => session.act(() => undefined) : undefined;
  // What is typed in a form is not in the work yet, so the browser's own undo is the one that is meant.
  const isDraft = control?.matches('form :is(input, textarea)');
  if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(key) && !isDraft)
    return () => session.act(() => (shiftKey || /y/i.test(key) ? hand.redo() : hand.undo()));
  if (key === 'Escape') return () => session.select(undefined);
  if (control?.matches('input, textarea, select') || event.altKey || event.ctrlKey || event.metaKey) return undefined;
  const direction = ARROWS[key];
  if (direction && selected) return () => session.move(direction);
  if (key === 'Delete' && selected) return () => session.toggleHidden();
  if (control) return undefined;
  // Neither may press the page's own button.
  return key === 'Enter' ? () => editInPlace(session) : key === ' ' && selected ? () => undefined : undefined;
}

export function takeInput(host: HTMLElement, current: () => Session | undefined): void {
  /** `handle` gets the session, unless the event is for the page. */
  function on(type: string, handle: (event: Event, session: Session | undefined, isOurs: boolean) => void): void {
    const listener = (event: Event): void => {
      const isOurs = event.composedPath().includes(host);
      const session = current();
      if (isOurs || (session && !session.isBrowsing && event.isTrusted)) handle(event, session, isOurs);
    };
    addEventListener(type, listener, { capture: true });
  }

  on('pointermove', (event, session, isOurs) => {
    const hovered = isOurs ? undefined : pickedIn(event.composedPath());
    if (!session || hovered === session.hovered) return;
    session.hovered = hovered;
    session.redraw();
  });
  for (const type of POINTER) {
    // The editor's own controls need theirs, which therefore stop only on their way out.
    host.addEventListener(type, (event) => event.stopPropagation());
    on(type, (event, session, isOurs) => {
      if (isOurs || !session) return;
      event.stopImmediatePropagation();
      event.preventDefault();
      if (type === 'dblclick') editInPlace(session, event as MouseEvent);
      // A disabled button has no click.
      if (type !== 'pointerdown') return;
      (host.shadowRoot?.activeElement as HTMLElement | null)?.blur();
      session.select(pickedIn(event.composedPath()));
    });
  }
  for (const type of ['input', 'change']) host.addEventListener(type, (event) => event.stopPropagation());
  for (const type of QUIET) on(type, (event) => event.stopImmediatePropagation());
  on('keydown', (event, session, isOurs) => {
    event.stopImmediatePropagation();
    const control = isOurs ? (event.composedPath()[0] as Element) : undefined;
    const shortcut = session && shortcutFor(event as KeyboardEvent, session, control);
    if (shortcut) event.preventDefault();
    shortcut?.();
    // Tab walks the page's links and buttons, and selects each.
    if ((event as KeyboardEvent).key === 'Tab' && session && !session.isBrowsing) {
      setTimeout(() => {
        const { activeElement } = document;
        if (activeElement && activeElement !== host && activeElement !== document.body && !isOurs)
          session.select(activeElement);
      });
    }
  });
}
