import { useRef, useState } from 'preact/hooks';

const MARGIN = 12;
const WIDTH = 320;
const LEAST_HEIGHT = 260;

interface Placing {
  side: 'left' | 'right';
  edge: 'top' | 'bottom';
  maxHeight: number;
}

/** Where the panel keeps clear of a box: beside it, on the side that it is already on if that will do, or else above or below. */
function placeClearOf(box: DOMRect | undefined, now: Placing | undefined): Placing {
  const { side = 'right' } = now ?? {};
  const { clientWidth } = document.documentElement;
  const whole: Placing = { side, edge: 'top', maxHeight: innerHeight - 2 * MARGIN };
  if (!box || box.width === 0) return whole;
  const room = { left: box.left, right: clientWidth - box.right };
  const free = [side, 'right' as const, 'left' as const].find((each) => room[each] >= WIDTH + MARGIN);
  if (free) return { ...whole, side: free };
  const [above, below] = [box.top, innerHeight - box.bottom];
  const maxHeight = Math.min(whole.maxHeight, Math.max(LEAST_HEIGHT, Math.max(above, below) - 2 * MARGIN));
  return { side, edge: above > below ? 'top' : 'bottom', maxHeight };
}

/**
 * The panel moves for a new selection or window size, and not from under the pointer because an edit has moved the page.
 * The function takes it to the other side, to uncover what it lies on.
 */
export function usePlacing(selected: Element | undefined): [Placing, () => void] {
  const last = useRef<{ selected: Element | undefined; view: string; placing: Placing } | undefined>(undefined);
  const [, setFlips] = useState(0);
  const view = [innerWidth, innerHeight].join();
  if (!last.current || last.current.selected !== selected || last.current.view !== view)
    last.current = { selected, view, placing: placeClearOf(selected?.getBoundingClientRect(), last.current?.placing) };
  const { placing } = last.current;
  function flip(): void {
    placing.side = placing.side === 'left' ? 'right' : 'left';
    // In a narrow window the two sides overlap, so it goes to the other edge too.
    if (innerWidth < 2 * (WIDTH + MARGIN)) {
      placing.edge = placing.edge === 'top' ? 'bottom' : 'top';
      placing.maxHeight = Math.min(placing.maxHeight, innerHeight / 2 - MARGIN);
    }
    setFlips((flips) => flips + 1);
  }
  return [placing, flip];
}

/** Lengths, as a style takes them. */
export function inPixels(lengths: Record<string, number>): Record<string, string> {
  return Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}px`]));
}
