import { describe, expect, test } from 'vitest';
import { hasChromium } from '../support/browser.ts';
import { sleep, startHttp } from '../support/net.ts';
import { OLD, startSite } from './site.ts';

const LISTENER = `<script>document.addEventListener('sixpack:assigned', ({ detail }) => console.log('assigned', detail.alternative, location.pathname))</script>`;

describe.skipIf(!hasChromium)('split-URL tests', () => {
  test('an A/A test across two hosts loses no conversion on either side', { timeout: 600_000 }, async () => {
    const visits = 200;
    const site = await startSite();
    const abroad = site.url.replace('localhost', 'other.localhost');
    await site.service.create({
      name: 'e',
      pages: ['/'],
      alternatives: { a: [], b: [['/', 'redirect', `${abroad}/b`]] },
    });
    const head = `${site.tag('')}<script>document.addEventListener('sixpack:assigned', () => sixpack.convert('e').then(() => console.log('done', location.href)))</script>`;
    for (const path of ['/', '/b']) site.serve(path, OLD, head);
    const ends: string[] = [];
    for (let visit = 0; visit < visits; visit++) {
      await site.page.context().clearCookies();
      const done = site.page.waitForEvent('console', (message) => message.text().startsWith('done'));
      await site.page.goto(`${site.url}/?q=1`, { waitUntil: 'commit' });
      ends.push((await done).text());
      // The next visitor has a session of their own. The first host's is reached through a page without the script.
      if (ends.at(-1)?.includes('/b')) await site.page.goto(`${site.url}/blank`);
      await site.page.evaluate('sessionStorage.clear()');
    }
    expect(new Set(ends)).toEqual(new Set([`done ${site.url}/?q=1`, `done ${abroad}/b?q=1`]));
    expect(await site.service.totals('e')).toEqual([visits, visits]);
  });

  test.each(['localhost', 'other.localhost'])(
    'the destination, on %s, alone announces the alternative, once',
    async (host) => {
      const site = await startSite();
      const destination = `${site.url.replace('localhost', host)}/b`;
      await site.experiment([['', 'redirect', destination]], { pages: ['/'] });
      for (const path of ['/', '/b']) site.serve(path, OLD, LISTENER + site.tag(''));
      await site.page.goto(`${site.url}/#top`, { waitUntil: 'commit' });
      await expect.poll(() => site.page.logs).toEqual(['assigned b /b']);
      expect(site.page.url()).toBe(`${destination}#top`);
      await site.page.reload();
      await site.page.evaluate('sixpack.convert("e")');
      expect([site.page.logs, await site.service.totals('e')]).toEqual([['assigned b /b'], [1, 1]]);
    },
  );

  test('the control stays hidden while a slow destination loads', async () => {
    const site = await startSite();
    const slow = await startHttp((_, response) => void sleep(1800).then(() => response.end('Arrived')));
    await site.experiment([['/', 'redirect', slow]]);
    const reporter = `<script>addEventListener('beforeunload', () => { const from = framesSeen.length; setInterval(() => console.log('seen', framesSeen.slice(from - 1).join()), 100); })</script>`;
    site.serve('/', OLD, `${reporter}<script src="${site.gateway}/sixpack.js" data-experiments="e"></script>`);
    await site.page.goto(site.url, { waitUntil: 'commit' });
    await site.page.waitForURL(`${slow}/**`);
    expect(site.page.logs).toContainEqual(expect.stringMatching(/^seen .*\(hidden\)$/));
    expect(site.page.logs.filter((line) => /hidden.*Old$/.test(line))).toEqual([]);
  });

  test('a visitor who has begun to type is not redirected', async () => {
    const site = await startSite();
    await site.experiment([['/', 'redirect', '/b']]);
    const release = site.hold();
    await site.open(`${OLD}<input autofocus>`, LISTENER + site.tag());
    await site.page.locator('input').pressSequentially('ab');
    release();
    await expect.poll(() => site.page.logs).toEqual(['assigned b /']);
    await expect.poll(async () => (await site.frames()).at(-1)).toBe('Old');
    // Nor when the script asks again.
    await site.page.evaluate('sixpack.participate("e").then(() => sixpack.track())');
    expect(site.visits).toEqual(['/']);
  });
});
