import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { APPS, type App } from './frameworks.ts';
import { type Change, startSite } from './site.ts';

/** Each change, and what must hold of the page while it is in force. `$` and `$$` search the application. */
const TABLE: [Change, string][] = [
  [['h1', 'textContent', 'New'], `$('h1').innerText === 'New'`],
  [['button', 'textContent', 'Order'], `$('button').innerText === 'Order'`],
  [['button', 'innerHTML', '<b>Order</b> now'], `$('button').innerText === 'Order now'`],
  [['ul', 'innerHTML', '<li>Only</li>'], `$('ul').innerText === 'Only'`],
  // Turbo and htmx bring a new button each time, whose whole class is set anew.
  [
    ['button', 'class', 'btn large'],
    `$('.btn.large') && (window.Turbo || window.htmx || !$('.odd') === (n % 2 === 0))`,
  ],
  [['button', 'class.large', ''], `$('.btn.large') && !$('.odd') === (n % 2 === 0)`],
  [['button', 'class.btn', null], `!$('.btn') && !$('.odd') === (n % 2 === 0)`],
  [['button', 'title', 'Hint'], `$('button').title === 'Hint'`],
  [['h1', 'style.color', 'red'], `getComputedStyle($('h1')).color === 'rgb(255, 0, 0)'`],
  [['button', 'insert.before', '<em>x</em>'], `$$('em').length === 1 && $('em + button')`],
  [['li', 'insert.after', '<em>x</em>'], `$$('em').length === n + 1 && $$('li + em').length === n + 1`],
  [['button', 'insert.first', '<em>x</em>'], `$$('em').length === 1 && $('button > em:first-child')`],
  [['ul', 'insert.last', '<em>x</em>'], `$$('em').length === 1 && $('ul > em:last-child')`],
  [['', 'insert.css', 'body { color: blue }'], `getComputedStyle($('output')).color === 'rgb(0, 0, 255)'`],
];

/** What docs/changes.md explains. */
const HYDRATION = /React error #418|Hydration completed but contains mismatches|hydration_mismatch|Failed to hydrate/;

async function siteWith({ bodies, script }: App) {
  const site = await startSite();
  const errors: string[] = [];
  site.page.on('console', (message) => ['error', 'warning'].includes(message.type()) && errors.push(message.text()));
  site.pages.set('/app.js', { body: script, headers: { 'content-type': 'text/javascript' } });
  async function load(names: string) {
    const head = `${site.tag(`data-experiments="${names}"`)}<script src="/app.js"></script>`;
    for (const [path, body] of Object.entries(bodies)) site.serve(path, body, head);
    await site.page.goto(site.url);
    await site.ready();
  }
  const holds = (condition: string, n: number) =>
    site.page.evaluate(`{
      const n = ${n}, root = document.querySelector('x-app')?.shadowRoot ?? document;
      const $ = (css) => root.querySelector(css), $$ = (css) => root.querySelectorAll(css);
      !!($('output')?.textContent === String(n) && ${condition});
    }`);
  return { ...site, errors, load, holds };
}

describe.skipIf(!hasChromium)('frameworks', () => {
  test.each(Object.keys(APPS))('%s keeps working under every change', async (name) => {
    const app = await APPS[name]();
    const site = await siteWith(app);
    const isHydrating = name.endsWith('hydrating');
    for (const [index, [[css, property, value], condition]] of TABLE.entries()) {
      await site.experiment([[css && `css:${app.within ?? ''}${css}`, property, value]], { name: `e${index}` });
      await site.load(`e${index}`);
      await site.page.evaluate('void start()');
      if (isHydrating) await site.page.waitForFunction('window.isLive');
      for (const n of [0, 1, 2]) {
        if (n > 0) await site.page.locator('button').dispatchEvent('click');
        await expect
          .poll(() => site.holds(condition, n), { message: `${css} ${property}, after ${n} clicks` })
          .toBe(true);
      }
      await site.page.evaluate('sixpack.consent(false)');
      await site.page.locator('button').dispatchEvent('click');
      const restored = `$('h1').innerText === 'Count 3' && $('button').innerText.trim() === '* Buy' && $$('li').length === 4 && !$('em')`;
      // Hydration adopts what it finds, so only the application's state is sure to be its own.
      await expect
        .poll(() => site.holds(isHydrating ? 'true' : restored, 3), { message: `${property}, undone` })
        .toBe(true);
    }
    expect(site.errors.filter((error) => !(isHydrating && HYDRATION.test(error)))).toEqual([]);
  });

  test.each(['React', 'Vue', 'Svelte'])('%s loses nothing if the experiment waits for hydration', async (name) => {
    const site = await siteWith(await APPS[`${name}, hydrating`]());
    await site.experiment([
      ['//button', 'textContent', 'Order'],
      ['//h1', 'insert.before', '<em>x</em>'],
    ]);
    await site.load('');
    await site.page.fill('input', 'typed');
    await site.page.evaluate('later = "e"; void start()');
    await site.page.click('button:has-text("Order")');
    await expect.poll(() => site.holds(`$('input').value === 'typed' && $('em + h1')`, 1)).toBe(true);
    expect(site.errors).toEqual([]);
  });
});
