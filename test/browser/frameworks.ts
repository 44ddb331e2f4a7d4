import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { compile } from 'svelte/compiler';

// One application in each framework: a click on the button counts, toggles its class and its span, and adds an item.

export interface App {
  /** What the server sends, by path. The first is `/`. */
  bodies: Record<string, string>;
  /** Defines `window.start`. */
  script: string;
  /** What a CSS selector needs before it. */
  within?: string;
}

export async function bundle(contents: string, platform: 'browser' | 'node', svelte = '') {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: 'test/browser' },
    ...{ bundle: true, write: false, platform, minify: platform === 'browser' },
    format: platform === 'node' ? 'cjs' : 'iife',
    external: ['@vue/compiler-sfc'],
    alias: platform === 'browser' ? { vue: 'vue/dist/vue.esm-browser.prod.js' } : {},
    plugins: [
      {
        name: 'svelte',
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /^App\.svelte$/ }, ({ path }) => ({ path, namespace: 'app' }));
          onLoad({ filter: /./, namespace: 'app' }, () => ({
            contents: compile(svelte, { generate: platform === 'node' ? 'server' : 'client' }).js.code,
            resolveDir: 'test/browser',
          }));
        },
      },
    ],
  });
  return outputFiles[0].text;
}

async function rendered(contents: string, svelte?: string): Promise<string> {
  const module = { exports: {} as any };
  new Function('module', 'require', await bundle(contents, 'node', svelte))(module, createRequire(import.meta.url));
  return module.exports.html;
}

const ROOT = `document.querySelector('#root')`;
const rootOf = (html = '') => ({ '/': `<div id="root">${html}</div>` });
const published = (path: string) => `${readFileSync(`node_modules/${path}`, 'utf8')}\n;window.start = () => {};`;

/** The documented way to lose nothing: the experiment runs only once the application has hydrated. */
const WHEN_LIVE = `() => { window.isLive = true; if (window.later) window.sixpack?.participate(window.later); }`;

const REACT = `import { createElement as h, useEffect, useState } from 'react';
function App() {
  const [n, set] = useState(0);
  useEffect(${WHEN_LIVE}, []);
  return h('main', null, h('h1', null, 'Count ', n),
    h('button', { className: n % 2 ? 'btn odd' : 'btn', onClick: () => set(n + 1) }, h('i', null, '*'), ' Buy ', n % 2 === 0 && h('span', null, 'even')),
    h('ul', null, Array.from({ length: n + 1 }, (_, i) => h('li', { key: n - i }, n - i))), h('input'), h('output', null, n));
}`;

const VUE = `const App = { data: () => ({ n: 0 }), mounted: ${WHEN_LIVE}, template: '<main><h1>Count {{ n }}</h1><button class="btn" :class="{ odd: n % 2 }" @click="n++"><i>*</i> Buy <span v-if="n % 2 === 0">even</span></button><ul><li v-for="i in n + 1" :key="n + 1 - i">{{ n + 1 - i }}</li></ul><input><output>{{ n }}</output></main>' };`;

const SVELTE = `<script>import { onMount } from 'svelte'; let n = $state(0); onMount(${WHEN_LIVE});</script>
<main><h1>Count {n}</h1><button class="btn" class:odd={n % 2} onclick={() => n++}><i>*</i> Buy {#if n % 2 === 0}<span>even</span>{/if}</button><ul>{#each Array.from({ length: n + 1 }, (_, i) => n - i) as i (i)}<li>{i}</li>{/each}</ul><input><output>{n}</output></main>`;

const LIT = `import { html, LitElement } from 'lit';
window.start = () => customElements.define('x-app', class extends LitElement {
  static properties = { n: {} };
  constructor() { super(); this.n = 0; }
  render() {
    const { n } = this;
    return html\`<main><h1>Count \${n}</h1><button class=\${n % 2 ? 'btn odd' : 'btn'} @click=\${() => this.n++}><i>*</i> Buy \${n % 2 ? '' : html\`<span>even</span>\`}</button><ul>\${Array.from({ length: n + 1 }, (_, i) => html\`<li>\${n - i}</li>\`)}</ul><input><output>\${n}</output></main>\`;
  }
});`;

const ALPINE = `<main x-data="{ n: 0 }"><h1 x-text="'Count ' + n"></h1><button class="btn" :class="{ odd: n % 2 }" @click="n++"><i>*</i> Buy <template x-if="n % 2 === 0"><span>even</span></template></button><ul><template x-for="i in n + 1" :key="n + 1 - i"><li x-text="n + 1 - i"></li></template></ul><input><output x-text="n"></output></main>`;

function markup(n: number, attributes: string) {
  const button = `<button class="btn${n % 2 ? ' odd' : ''}" ${attributes}><i>*</i> Buy ${n % 2 ? '' : '<span>even</span>'}</button>`;
  return `<main><h1>Count ${n}</h1>${button}<ul>${'<li>item</li>'.repeat(n + 1)}</ul><input><output>${n}</output></main>`;
}

const served = (bodyOf: (n: number) => string) =>
  Object.fromEntries([0, 1, 2, 3].map((n) => [`/${n || ''}`, bodyOf(n)]));

const PLAIN = `window.start = () => {
  const [button, heading, list, output] = ['button', 'h1', 'ul', 'output'].map((each) => document.querySelector(each));
  const span = button.querySelector('span');
  let n = 0;
  button.onclick = () => {
    heading.textContent = 'Count ' + (output.textContent = ++n);
    if (button.classList.toggle('odd')) button.removeChild(span); else button.append(span);
    list.insertAdjacentHTML('afterbegin', '<li>item</li>');
  };
};`;

export const APPS: Record<string, () => Promise<App>> = {
  'plain HTML': async () => ({ bodies: { '/': markup(0, '') }, script: PLAIN }),
  React: async () => ({
    bodies: rootOf(),
    script: await bundle(
      `${REACT} import { createRoot } from 'react-dom/client'; window.start = () => createRoot(${ROOT}).render(h(App));`,
      'browser',
    ),
  }),
  'React, hydrating': async () => ({
    bodies: rootOf(
      await rendered(
        `${REACT} import { renderToString } from 'react-dom/server'; export const html = renderToString(h(App));`,
      ),
    ),
    script: await bundle(
      `${REACT} import { hydrateRoot } from 'react-dom/client'; window.start = () => hydrateRoot(${ROOT}, h(App), { onRecoverableError: (error) => console.error(error.message) });`,
      'browser',
    ),
  }),
  Vue: async () => ({
    bodies: rootOf(),
    script: await bundle(
      `${VUE} import { createApp } from 'vue'; window.start = () => createApp(App).mount(${ROOT});`,
      'browser',
    ),
  }),
  'Vue, hydrating': async () => ({
    bodies: rootOf(
      await rendered(
        `${VUE} import { createSSRApp } from 'vue'; import { renderToString } from 'vue/server-renderer'; export const html = renderToString(createSSRApp(App));`,
      ),
    ),
    script: await bundle(
      `${VUE} import { createSSRApp } from 'vue'; window.start = () => createSSRApp(App).mount(${ROOT});`,
      'browser',
    ),
  }),
  Svelte: async () => ({
    bodies: rootOf(),
    script: await bundle(
      `import App from 'App.svelte'; import { mount } from 'svelte'; window.start = () => mount(App, { target: ${ROOT} });`,
      'browser',
      SVELTE,
    ),
  }),
  'Svelte, hydrating': async () => ({
    bodies: rootOf(
      await rendered(
        `import App from 'App.svelte'; import { render } from 'svelte/server'; export const html = render(App).body;`,
        SVELTE,
      ),
    ),
    script: await bundle(
      `import App from 'App.svelte'; import { hydrate } from 'svelte'; window.start = () => hydrate(App, { target: ${ROOT} });`,
      'browser',
      SVELTE,
    ),
  }),
  Lit: async () => ({ bodies: { '/': '<x-app></x-app>' }, script: await bundle(LIT, 'browser'), within: 'x-app >>> ' }),
  Alpine: async () => ({
    bodies: { '/': ALPINE },
    script: await bundle(`import Alpine from 'alpinejs'; window.start = () => Alpine.start();`, 'browser'),
  }),
  Turbo: async () => ({
    bodies: served((n) => `${markup(n, 'form="next"')}<form id="next" action="/${n + 1}"></form>`),
    script: TURBO,
  }),
  htmx: async () => ({
    bodies: served((n) =>
      markup(n, `hx-get="/${n + 1}" hx-select="main" hx-target="main" hx-swap="outerHTML settle:0ms"`),
    ),
    script: HTMX,
  }),
};

export const TURBO = published('@hotwired/turbo/dist/turbo.es2017-umd.js');
export const HTMX = published('htmx.org/dist/htmx.min.js');
