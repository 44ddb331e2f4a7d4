import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { HEADING, OLD, startSite } from './site.ts';

describe.skipIf(!hasChromium)('navigation', () => {
  test('pushState to a matching page applies, back reverts, and the client counts once', async () => {
    const site = await startSite();
    await site.experiment(
      [...HEADING, ['//p', 'innerHTML', '<b>x</b>'], ['//p', 'class', null], ['//p', 'id', 'new']],
      { pages: ['/shop/*'] },
    );
    const body = `${OLD}<p class="old">one <i>two</i></p>`;
    await site.open(body, site.tag(''));
    expect(await site.ready()).toEqual([]);
    for (const move of ['history.pushState({}, "", "/shop/mug")', 'history.forward()']) {
      await site.page.evaluate(move);
      await expect
        .poll(site.html)
        .toBe('<h1>New</h1><p id="new"><b>x</b><i style="display: none !important;"></i></p>');
      await site.page.evaluate('history.back()');
      await expect.poll(() => site.page.innerHTML('body')).toBe(body);
    }
    expect(await site.service.totals('e')).toEqual([1, 0]);
  });

  test('on a new page of an application, only what may change is hidden', async () => {
    const site = await startSite();
    await site.experiment(HEADING, { pages: ['/', '/shop/*'] });
    await site.open(`${OLD}<p>p</p>`, site.tag(''));
    await site.ready();
    const release = site.hold();
    await site.page.evaluate('history.pushState({}, "", "/shop/mug")');
    expect(
      await site.page.evaluate(
        '["html", "h1", "p"].map((each) => getComputedStyle(document.querySelector(each)).opacity)',
      ),
    ).toEqual(['1', '0', '1']);
    await expect.poll(async () => (await site.frames()).at(-1)).toBe('(hidden)');
    release();
    await expect.poll(async () => (await site.frames()).at(-1)).toBe('New');
    expect(await site.frames()).not.toContain('Old');
  });

  test("a page from the browser's back-forward cache is visible, and brought up to date", async () => {
    const site = await startSite({}, { isWhole: true });
    await site.experiment(HEADING);
    await site.open(
      `${OLD}<script>addEventListener('pageshow', (event) => console.log('restored: ' + event.persisted))</script>`,
    );
    await site.ready();
    await site.page.goto(`${site.url}/elsewhere`);
    await site.service.setWinner('e', 'a');
    // Playwright loses track of a page that is restored, so ask the browser itself.
    const browser = await site.page.context().newCDPSession(site.page);
    const evaluate = async (expression: string) =>
      (await browser.send('Runtime.evaluate', { expression, returnByValue: true })).result.value;
    await evaluate('history.back()');
    await expect.poll(async () => (await evaluate('framesSeen'))?.slice(-2)).toEqual(['New', 'Old']);
    expect([site.visits, await site.service.totals('e')]).toEqual([
      ['/', '/elsewhere'],
      [1, 0],
    ]);
  });

  test('a split-URL test keeps the query, shows nothing first, and ends with its experiment', async () => {
    const site = await startSite();
    await site.experiment([['/', 'redirect', '/b?v=2']]);
    for (const path of ['/', '/b']) site.serve(path, OLD);
    for (let visit = 0; visit < 3; visit++) {
      await site.page.goto(`${site.url}/?q=a%20b&v=1#top`, { waitUntil: 'commit' });
      await site.page.waitForURL(`${site.url}/b?v=2&q=a%20b#top`);
      await site.ready();
    }
    expect(site.visits).toHaveLength(6);
    await site.service.setWinner('e', 'a');
    await site.page.goto(site.url);
    expect([await site.ready(), site.page.url()]).toMatchObject([[{ reason: 'winner' }], `${site.url}/`]);
  });

  test.each([
    ['with referrers', {}, 4],
    ['without them', { 'referrer-policy': 'no-referrer' }, 10],
  ])('a redirect that bounces back does not loop (%s)', async (_, headers, mostVisits) => {
    const site = await startSite();
    await site.experiment([['/', 'redirect', '/b']]);
    site.serve('/', OLD, undefined, headers);
    site.serve('/b', '', '', { location: '/' });
    await site.page.goto(site.url, { waitUntil: 'commit' });
    await expect.poll(() => site.frames().catch(() => [])).toContain('Old');
    expect(site.visits.length).toBeLessThan(mostVisits);
  });

  test('a page that keeps sending the visitor back is given up on', async () => {
    const site = await startSite();
    await site.experiment([['/', 'redirect', '/b']], { pages: ['/'] });
    site.serve('/', OLD, site.tag(''));
    site.serve('/b', '<script>sixpack.ready.then(() => location.replace("/"))</script>', site.tag(''));
    await site.page.goto(site.url, { waitUntil: 'commit' });
    await expect.poll(() => site.frames().catch(() => [])).toContain('Old');
    expect(site.visits.length).toBeLessThan(10);
  });

  test('only http and https are followed, whatever the service says', async () => {
    const site = await startSite();
    const assignments = [
      {
        experiment: 'e',
        alternative: 'b',
        reason: 'random',
        changes: [['/', 'redirect', 'javascript:void(window.ran = true)']],
      },
    ];
    await site.page.route('**/participate/batch', (route) =>
      route.fulfill({
        json: { assignments, script: { redirect: [assignments[0].changes[0][2], 'e'] } },
        headers: { 'access-control-allow-origin': '*' },
      }),
    );
    await site.open(OLD);
    expect(await site.ready()).toHaveLength(1);
    await expect.poll(site.frames).toContain('Old');
    expect(await site.page.evaluate('window.ran')).toBeUndefined();
  });
});
