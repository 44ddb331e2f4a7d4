import { bundle } from '../browser/frameworks.ts';
import type { Site } from './studio.ts';

// One shop in React and in Vue, with class names such as build tools make. A click on its button counts.

const picture = (colour: string) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="200" height="120"><rect width="200" height="120" fill="${colour}"/></svg>`;

const REACT = `import { createElement as h, useState } from 'react'; import { createRoot } from 'react-dom/client';
function App() {
  const [n, set] = useState(0);
  return h('main', { className: 'css-1x9a2bk' }, h('h1', { className: 'sc-bdVaJa' }, 'Mugs'), h('img', { src: '/old.svg', srcSet: '/old.svg 1x', alt: 'A mug' }),
    h('p', null, h('button', { className: 'Button_root__3xKf1', onClick: () => set(n + 1) }, h('i', null, '*'), ' Buy'), h('output', null, n)),
    h('section', { className: '_reviews_1a2b3_5', style: { padding: 40 } }, h('h2', null, 'Reviews')));
}
createRoot(document.querySelector('#root')).render(h(App));`;

const VUE = `import { createApp } from 'vue';
createApp({ data: () => ({ n: 0 }), template: '<main class="css-1x9a2bk"><h1>Mugs</h1><img src="/old.svg" alt="A mug"><p><button :class="{ odd: n % 2 }" @click="n++"><i>*</i> Buy</button><output>{{ n }}</output></p><section style="padding: 40px"><h2>Reviews</h2></section></main>' }).mount('#root');`;

async function shop(source: string): Promise<Site> {
  return {
    html: '<!doctype html><html lang="en"><head>TAG</head><body><div id="root"></div><script src="/app.js"></script></body></html>',
    files: { '/app.js': await bundle(source, 'browser'), '/old.svg': picture('tan'), '/new.svg': picture('teal') },
  };
}

export const reactShop = () => shop(REACT);
export const vueShop = () => shop(VUE);
