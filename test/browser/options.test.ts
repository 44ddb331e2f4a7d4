import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { HEADING, OLD, startSite } from './site.ts';

describe.skipIf(!hasChromium)("the tag's options", () => {
  test('data-cookie-domain makes one client of a visitor to two subdomains', async () => {
    const site = await startSite();
    await site.experiment(HEADING);
    // Chromium takes every name under localhost for the loopback address.
    async function idOn(host: string) {
      await site.page.goto(site.url.replace('localhost', `${host}.localhost`));
      expect(await site.ready()).toMatchObject([{ counted: true }]);
      return site.page.evaluate('sixpack.clientId');
    }
    site.serve('/', OLD);
    const known = await idOn('www.shop');
    expect(await idOn('blog.shop')).not.toBe(known);

    // A cookie from before the option was set is widened, so that its client stays the same.
    site.serve('/', OLD, site.tag('data-experiments="e" data-cookie-domain="shop.localhost"'));
    expect([await idOn('www.shop'), await idOn('pay.shop')]).toEqual([known, known]);
    expect(await site.service.totals('e')).toEqual([2, 0]);

    await site.page.context().clearCookies();
    expect(await idOn('www.shop')).toBe(await idOn('pay.shop'));
    expect(await site.service.totals('e')).toEqual([3, 0]);
  });

  test.each(['', '/'])(
    "data-server, ending in '%s', sends the calls of a copy of the script to the service",
    async (end) => {
      const site = await startSite();
      await site.experiment(HEADING);
      const { text } = await site.service.get('/sixpack.js');
      site.pages.set('/js/ab.js', { body: text, headers: { 'content-type': 'text/javascript' } });
      await site.open(
        OLD,
        `<script src="/js/ab.js" data-server="${site.gateway}${end}" data-experiments="e"></script>`,
      );
      expect([await site.page.evaluate('sixpack.convert("e")'), await site.text()]).toEqual([true, 'New']);
      expect([site.visits, site.calls]).toEqual([
        ['/', '/js/ab.js'],
        ['POST /participate/batch', 'POST /convert'],
      ]);
      expect(await site.service.totals('e')).toEqual([1, 1]);
    },
  );
});
