import { createElement as h, useEffect, useState } from 'react';

/** On a click, React rewrites the button's text, and removes or adds its icon and one of the heading's text nodes. */
export function App() {
  const [clicks, setClicks] = useState(0);
  const [isLive, setLive] = useState(false);
  useEffect(() => setLive(true), []);
  return h(
    'div',
    null,
    h('h1', null, clicks % 2 === 0 && 'Even ', 'clicks: ', clicks),
    h(
      'button',
      { type: 'button', onClick: () => setClicks(clicks + 1) },
      clicks % 2 === 1 && h('i'),
      `Clicked ${clicks} times`,
    ),
    h('output', { 'data-live': isLive || undefined }, clicks),
  );
}
