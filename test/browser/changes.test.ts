import { build } from 'esbuild';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { startHttp } from '../support/net.ts';
import { App } from './react-app.ts';
import { HEADING, OLD, startSite } from './site.ts';

describe.skipIf(!hasChromium)('changes', () => {
  test('every kind applies to every match, and an invalid selector spoils nothing', async () => {
    const site = await startSite();
    await site.experiment([
      // Only the browser knows that these are invalid.
      ['//unknown:h1', 'innerHTML', 'invalid'],
      ['css:p:unknown', 'innerHTML', 'invalid'],
      ['//h1', 'not valid', 'x'],
      ['/html/body/h1[text()="Old"]', 'innerHTML', 'A <b>bold</b> one'],
      ['//li', 'textContent', '<b>&'],
      ['css:img', 'alt', 'new'],
      ['css:img', 'hidden', null],
      ['css:p', 'style.backgroundColor', 'red !important'],
      ['//p/text()', 'innerHTML', 'text node'],
      ['//div', 'innerHTML', '<div>not changed again</div>'],
    ]);
    await site.open('<h1>Old</h1><ul><li>1</li><li><i>2</i></li></ul><img hidden alt="old"><p>p</p><div></div>');
    await site.ready();
    expect(await site.html()).toBe(
      '<h1>A <b>bold</b> one</h1><ul><li>&lt;b&gt;&amp;</li><li>&lt;b&gt;&amp;<i style="display: none !important;"></i></li></ul><img alt="new"><p style="background-color: red !important;">text node</p><div><div>not changed again</div></div>',
    );
  });

  test('text that the parser adds to a changed element stays out of view', async () => {
    const site = await startSite();
    await site.experiment(HEADING);
    let finish = () => {};
    const url = await startHttp((request, response) => {
      if (request.url !== '/') return void response.end();
      response.setHeader('content-type', 'text/html').write(`<!doctype html>${site.tag()}<h1>First half, `);
      finish = () => response.end('second half</h1>');
    });
    await site.page.goto(url, { waitUntil: 'commit' });
    await expect.poll(() => site.text()).toBe('New');
    finish();
    await site.page.waitForLoadState();
    await expect.poll(async () => (await site.frames()).filter((seen) => seen !== '(hidden)')).toEqual(['New']);
    await site.page.evaluate('sixpack.consent(false)');
    expect(await site.text()).toBe('First half, second half');
  });

  test('a target that comes late, or is rendered again, is changed each time, once', async () => {
    const site = await startSite();
    await site.experiment([['//h1', 'innerHTML', '<x-count>New</x-count>']]);
    await site.open(`<main></main><script>
      window.made = 0;
      customElements.define('x-count', class extends HTMLElement { connectedCallback() { made++; } });
      setTimeout(() => (document.querySelector('main').innerHTML = '${OLD}'), 500);
    </script>`);
    await expect.poll(() => site.text()).toBe('New');
    await site.page.evaluate(`document.querySelector('main').innerHTML = '${OLD}'`);
    await site.page.evaluate(`document.querySelector('h1').textContent = 'Old'`);
    await site.page.evaluate(`document.body.append('unrelated')`);
    expect([await site.text(), await site.page.evaluate('made')]).toEqual(['New', 3]);
    expect(await site.frames()).not.toContain('Old');
  });

  test.each([
    ['writes the text back', `heading.textContent = 'Old'`],
    ['replaces the element', `heading.outerHTML = '${OLD}'`],
  ])('the script gives up on a page whose observer %s', async (_, undo) => {
    const site = await startSite();
    await site.experiment([...HEADING, ['//p', 'innerHTML', 'Kept']]);
    site.serve(
      '/',
      `${OLD}<p>p</p><script>
      const check = () => { const heading = document.querySelector('h1'); if (heading.textContent !== 'Old') ${undo}; };
      new MutationObserver(check).observe(document.body, { subtree: true, childList: true, characterData: true });
      check();
    </script>`,
    );
    await site.page.goto(`${site.url}/?sixpack-debug`);
    await site.ready();
    await site.page.evaluate(`document.querySelector('p').textContent = 'p'`);
    await expect.poll(() => site.page.logs).toContain('[sixpack] gave up on //h1');
    await expect.poll(async () => [await site.text(), await site.text('p')]).toEqual(['Old', 'Kept']);
  });

  test('a node that the page reuses for something else is let go', async () => {
    const site = await startSite();
    await site.experiment([
      ['css:.add', 'textContent', 'Add now'],
      ['//h1[text()="Old"]', 'textContent', 'New'],
    ]);
    await site.open(`${OLD}<button class="add">Add</button>`);
    await site.ready();
    await site.page.evaluate(`document.body.append('')`);
    expect([await site.text(), await site.text('button')]).toEqual(['New', 'Add now']);
    await site.page.evaluate(
      `document.querySelector('button').className = 'remove'; document.querySelector('h1').firstChild.data = 'Other'`,
    );
    await expect.poll(() => site.page.innerHTML('body')).toBe('<h1>Other</h1><button class="remove">Add</button>');
  });

  test('a storm of mutations shares its searches, and every new node is changed', async () => {
    const site = await startSite();
    await site.experiment([['css:li', 'textContent', 'New']]);
    await site.open('<ul></ul>');
    await site.ready();
    const searches = await site.page.evaluate(`(async () => {
      let searches = 0;
      const search = Document.prototype.querySelectorAll;
      Document.prototype.querySelectorAll = function (selector) { searches++; return search.call(this, selector); };
      for (let count = 0; count < 1000; count++) await document.querySelector('ul').insertAdjacentHTML('beforeend', '<li>Old</li>');
      return searches;
    })()`);
    expect(searches).toBeGreaterThan(0);
    expect(searches).toBeLessThan(500);
    await expect.poll(() => site.text('ul')).toBe('New'.repeat(1000));
  });

  test.each(['e,z', 'z, e'])('two experiments on one element (%s) apply in order of name', async (names) => {
    const site = await startSite();
    await site.experiment([['//h1', 'innerHTML', '<i>From e</i>']]);
    await site.experiment([['css:h1', 'textContent', 'From z']], { name: 'z' });
    await site.open(OLD, site.tag(`data-experiments="${names}"`));
    expect([(await site.ready()).length, await site.text(), site.calls]).toEqual([
      2,
      'From z',
      ['POST /participate/batch'],
    ]);
  });

  test('React hydrates changed text, renders it again, and keeps working', async () => {
    const site = await startSite();
    await site.experiment([
      ['//button', 'innerHTML', 'Buy &amp; save'],
      ['//h1', 'textContent', 'New'],
    ]);
    const contents = `
      import { createElement } from 'react';
      import { hydrateRoot } from 'react-dom/client';
      import { App } from './react-app.ts';
      window.hydrate = () => hydrateRoot(document.querySelector('main'), createElement(App), { onRecoverableError() {} }) && undefined;`;
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: 'test/browser' },
      bundle: true,
      write: false,
      minify: true,
    });
    site.pages.set('/app.js', { body: outputFiles[0].text, headers: { 'content-type': 'text/javascript' } });
    await site.open(`<main>${renderToString(createElement(App))}</main><script src="/app.js"></script>`);
    await site.ready();
    expect(await site.text('button')).toBe('Buy & save');

    await site.page.evaluate('hydrate()');
    await site.page.waitForSelector('output[data-live]', { state: 'attached' });
    for (const clicks of ['1', '2', '3']) {
      await site.page.click('button');
      await expect.poll(() => site.text('output')).toBe(clicks);
      expect([await site.text('button'), await site.text()]).toEqual(['Buy & save', 'New']);
    }
  });

  test('a nonce-only Content-Security-Policy is never violated', async () => {
    const site = await startSite();
    await site.experiment([
      ['//h1', 'innerHTML', '<button {{click}}>New</button>'],
      ['//h1', 'style', 'color: red'],
      ['//h1', 'style.margin-top', '1px'],
    ]);
    const policy = `default-src 'none'; script-src 'nonce-n'; style-src 'nonce-n'; connect-src ${site.gateway}; require-trusted-types-for 'script'`;
    await site.open(OLD, site.tag('nonce="n" data-experiments="e"'), { 'content-security-policy': policy });
    await site.page.click('button');
    expect(await site.page.getAttribute('h1', 'style')).toBe('color: red; margin-top: 1px;');
    await expect.poll(() => site.events()).toBe(1);
  });
});
