import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { HEADING, OLD, startSite } from './site.ts';

const name = 'sixpack_client_id';
const STORED = '[document.cookie, Object.keys(localStorage), Object.keys(sessionStorage)]';

async function startVisit() {
  const site = await startSite();
  await site.experiment(HEADING);
  await site.open(`${OLD}<button data-sixpack-convert="e">Go</button>`);
  await site.ready();
  const idNow = (): Promise<string> => site.page.evaluate('sixpack.clientId');
  const idsSent = () => site.sent.splice(0).map((call) => [call.route, call.client_id, call.anonymous_id]);
  idsSent();
  return { ...site, idNow, idsSent, id: await idNow(), context: site.page.context() };
}

describe.skipIf(!hasChromium)("the client's id", () => {
  test("each visit renews the script's cookie, and leaves a server's alone", async () => {
    const { context, page, url, id } = await startVisit();
    const expires = Math.floor(Date.now() / 1000) + 3600;
    async function expiryAfterVisit(value: string) {
      await context.addCookies([{ name, value, url, expires }]);
      await page.reload();
      const cookies = await context.cookies();
      expect(cookies).toMatchObject([{ value }]);
      return cookies[0].expires;
    }
    expect(await expiryAfterVisit(id)).toBeGreaterThan(expires + 300 * 86_400);
    expect(await expiryAfterVisit('from-the-server-1')).toBe(expires);
  });

  test('data-cookie-domain, added after visits to two subdomains, leaves one id', async () => {
    const site = await startVisit();
    async function idsOn(...hosts: string[]) {
      const ids = new Set();
      for (const host of hosts) {
        await site.page.goto(site.url.replace('localhost', `${host}.shop.localhost`));
        ids.add(await site.idNow());
      }
      return ids.size;
    }
    expect(await idsOn('www', 'blog')).toBe(2);
    site.serve('/', OLD, site.tag('data-experiments="e" data-cookie-domain="shop.localhost"'));
    expect(await idsOn('www', 'blog', 'www', 'blog')).toBe(1);
  });

  test('withdrawing consent reverts, forgets and falls silent, even with calls under way', async () => {
    const site = await startVisit();
    const release = site.hold();
    await site.page.reload();
    await site.page.click('button');
    await site.page.evaluate('localStorage.own = 1; sixpack.consent(false)');
    const answered = site.page.waitForResponse('**/participate/batch');
    release();
    await answered;
    await site.page.click('button');
    await site.page.evaluate(
      'history.pushState({}, "", "/next"); sixpack.identify("ann").then(() => sixpack.track("x"))',
    );
    expect([await site.text(), await site.page.evaluate(STORED), site.idsSent().length]).toEqual([
      'Old',
      ['', ['own'], []],
      1,
    ]);
    await site.page.evaluate('sixpack.consent(true)');
    await expect.poll(() => site.text()).toBe('New');
    expect(await site.idNow()).not.toBe(site.id);
  });

  test('a refusal is not consent', async () => {
    const site = await startSite();
    await site.open(OLD, site.tag('data-experiments="e" data-consent="required"'));
    await site.page.evaluate('sixpack.consent(false)');
    expect([await site.ready(), await site.page.evaluate(STORED), site.calls]).toEqual([[], ['', [], []], []]);
  });

  test('identify links, asks again and lasts; signing out gives the next person an id of their own', async () => {
    const site = await startVisit();
    await site.page.evaluate(
      'sixpack.identify(42).then(() => sixpack.identify("42")).then(() => sixpack.convert("e"))',
    );
    await site.page.reload();
    await site.ready();
    expect(site.idsSent()).toEqual(
      ['/identify', '/participate/batch', '/convert', '/participate/batch'].map((route) => [route, '42', site.id]),
    );
    await site.page.evaluate('sixpack.identify(null).then(() => sixpack.identify(null))');
    const next = await site.idNow();
    expect([site.id, '42']).not.toContain(next);
    await site.page.reload();
    await site.ready();
    expect(site.idsSent()).toEqual(Array(2).fill(['/participate/batch', next, undefined]));
  });

  test('data-client-id is linked to a cookie that is already there, and makes none', async () => {
    const site = await startVisit();
    await site.open(OLD, site.tag('data-experiments="e" data-client-id="ann"'));
    await site.ready();
    await site.context.clearCookies();
    await site.page.reload();
    await site.ready();
    expect([site.idsSent().map((call) => call.slice(1)), await site.context.cookies()]).toEqual([
      [
        ['ann', site.id],
        ['ann', undefined],
      ],
      [],
    ]);
  });

  test.each([
    [5, true],
    [1, undefined],
  ])('%d touch points send touch=%s', async (points, touch) => {
    const site = await startSite();
    await site.page.addInitScript(`Object.defineProperty(navigator, 'maxTouchPoints', { value: ${points} })`);
    await site.open(OLD);
    await site.page.evaluate('sixpack.track()');
    expect(site.sent.map((call) => call.touch)).toEqual([touch, touch]);
  });
});
