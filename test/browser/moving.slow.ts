import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { sleep, startHttp } from '../support/net.ts';
import { HTMX, TURBO } from './frameworks.ts';
import { HEADING, OLD, startSite } from './site.ts';

const SCRIPT = { 'content-type': 'text/javascript' };
const LIBRARY = '<script src="/library.js"></script>';

describe.skipIf(!hasChromium)('moving between pages', () => {
  test.each([
    ['htmx', HTMX],
    ['Turbo', TURBO],
  ])('with %s, each page keeps its own heading through history', async (_, body) => {
    const site = await startSite();
    await site.experiment([...HEADING, ['//h1', 'insert.after', '<em>!</em>']], { pages: ['/offer'] });
    site.pages.set('/library.js', { body, headers: SCRIPT });
    site.serve('/offer', '<h1>Offer</h1>', site.tag('') + LIBRARY);
    await site.open('<h1>Home</h1><a href="/offer" hx-boost="true">.</a>', site.tag('') + LIBRARY);
    await site.ready();
    for (const move of ['document.querySelector("a").click()', 'history.forward()', 'history.forward()']) {
      await site.page.evaluate(move);
      await expect.poll(() => site.text('body')).toBe('New!');
      await site.page.evaluate('history.back()');
      await expect.poll(() => site.text('body')).toBe('Home.');
    }
    await site.page.evaluate('history.forward()');
    await expect.poll(() => site.text('body')).toBe('New!');
    await site.page.evaluate('sixpack.consent(false)');
    expect(await site.text('body')).toBe('Offer');
  });

  test('named experiments end when Turbo takes their tag away, and return with it', async () => {
    const site = await startSite();
    await site.experiment(HEADING);
    site.pages.set('/library.js', { body: TURBO, headers: SCRIPT });
    site.serve('/next', '<h1>Next</h1><p></p>', LIBRARY);
    await site.open(`${site.tag()}${OLD}<a href="/next">Next</a>`, LIBRARY);
    await site.ready();
    await site.page.click('a');
    await expect.poll(() => site.text('body')).toBe('Next');
    await site.page.evaluate('history.back()');
    await expect.poll(() => site.text('body')).toBe('NewNext');
  });

  test('a tag that its loader has tidied away goes on working', async () => {
    const site = await startSite();
    await site.experiment(HEADING);
    await site.open(OLD);
    await site.ready();
    await site.page.evaluate(
      'document.querySelector("script").remove(); history.pushState({}, "", "/next"); document.body.id = "x"',
    );
    expect(await site.text()).toBe('New');
  });

  test('a pattern with a query does not flash on the page without it', async () => {
    const site = await startSite();
    await site.experiment(HEADING, { pages: ['/?promo=vip'] });
    site.serve('/', OLD, site.tag(''));
    await site.page.goto(`${site.url}/?promo=vip`);
    await expect.poll(() => site.text()).toBe('New');
    const release = site.hold();
    await site.page.goto(site.url);
    await expect.poll(site.frames).toEqual(['(hidden)']);
    release();
    await expect.poll(site.frames).toEqual(['(hidden)', 'Old']);
    await site.page.evaluate('history.replaceState({}, "", "?promo=vip")');
    await expect.poll(() => site.text()).toBe('New');
  });

  test('a query or a fragment that nothing reads asks nothing', async () => {
    const site = await startSite();
    await site.experiment(HEADING, { pages: ['/', '/other?q=*'] });
    await site.open(OLD, site.tag(''));
    await site.page.evaluate(
      'for (let q = 0; q < 30; q++) history.replaceState({}, "", "?q=" + q + "#" + q); sixpack.track()',
    );
    expect([site.calls, await site.text()]).toEqual([['POST /participate/batch', 'POST /track'], 'New']);
  });

  test('a condition on the query sees the address of named experiments, and follows it', async () => {
    const site = await startSite();
    await site.experiment(HEADING, { audience: { 'query.from': ['mail'] } });
    await site.open(OLD);
    expect(await site.ready()).toMatchObject([{ reason: 'audience' }]);
    await site.page.evaluate('history.replaceState({}, "", "?from=mail")');
    await expect.poll(() => site.text()).toBe('New');
  });

  test('on a repeat visit the original never shows, though the response stalls past the timeout', async () => {
    const site = await startSite();
    await site.experiment(HEADING);
    const url = await startHttp(async (request, response) => {
      const tag = `<script src="${site.gateway}/sixpack.js" data-experiments="e"></script>`;
      response.setHeader('content-type', 'text/html').write(`<!doctype html>${tag}${OLD}`);
      if (request.url === '/?stalling') await sleep(2000);
      response.end('<p>p</p>');
    });
    await site.page.goto(url);
    await expect.poll(() => site.text()).toBe('New');
    await site.page.goto(`${url}/?stalling`);
    await expect.poll(site.frames).toEqual(['New']);
  });
});
