import { describe, expect, test } from 'vitest';
import { press } from '../dashboard/pages.ts';
import { AGENTS } from '../support/agents.ts';
import { hasChromium, openPage } from '../support/browser.ts';
import { reactShop, vueShop } from './apps.ts';
import { startStudio, template } from './studio.ts';

const APP = { heading: 'h1', button: 'button:has(i)', picture: 'img', other: '/new.svg', section: 'main section' };
const SITES = {
  'the landing page': {
    site: async () => template('startbootstrap-landing-page'),
    ...{
      heading: 'h1',
      button: 'nav .btn',
      picture: '.testimonials img',
      other: 'assets/img/testimonials-3.jpg',
      section: '.features-icons',
    },
  },
  'the agency': {
    site: async () => template('startbootstrap-agency'),
    ...{
      heading: '.masthead-heading',
      button: '.masthead .btn',
      picture: '#team img',
      other: 'assets/img/team/3.jpg',
      section: '#about',
    },
  },
  'a React app': { site: reactShop, ...APP },
  'a Vue app': { site: vueShop, ...APP },
};

describe.skipIf(!hasChromium)('from an address to a running test, with no selector, JSON or HTML typed', () => {
  test.each(Object.entries(SITES))('on %s', async (_, { site, heading, button, picture, other, section }) => {
    const { service, url, dashboard, openEditor } = await startStudio(await site());
    const editor = await openEditor(url.replace('http://', ''));
    const original = await editor.innerText(heading);

    await editor.pick(heading, { clickCount: 2 });
    await editor.field('Text').waitFor({ state: 'detached' });
    await editor.keyboard.type('Better & <b>bolder');
    await editor.keyboard.press('Enter');
    await editor.pick(button);
    await editor.enter('Background', '#008000');
    await editor.enter(button === APP.button ? 'Text 2' : 'Text', 'Go on');
    await editor.button('Count clicks as a goal').click();
    await editor.pick(picture);
    await editor.enter("Picture's address", other);
    await editor.pick(section, { atEdge: true });
    await editor.button('Hide').click();
    await editor.panel.getByText('Add a banner').click();
    await editor.enter("Banner's text", 'Free delivery');
    await editor.keyboard.press('Enter');

    const seenIn = async (page: typeof editor | typeof dashboard) => ({
      heading: await page.locator(heading).textContent(),
      button: await page
        .locator(button)
        .evaluate((each: any) => [each.textContent, getComputedStyle(each).backgroundColor]),
      picture: await page
        .locator(picture)
        .first()
        .evaluate((each: any) => each.naturalWidth > 0 && each.currentSrc),
      shown: [await page.isVisible(section), await page.locator('body').getByText('Free delivery').isVisible()],
    });
    const changed = {
      heading: 'Better & <b>bolder',
      button: [button === APP.button ? '* Go on' : 'Go on', 'rgb(0, 128, 0)'],
      picture: new URL(other, url).href,
      shown: [false, true],
    };
    await editor.button('original').click();
    expect([await editor.innerText(heading), await editor.isVisible(section)]).toEqual([original, true]);
    await editor.button('variant').click();
    await expect.poll(() => seenIn(editor), { timeout: 15_000 }).toEqual(changed);

    await Promise.all([
      editor.waitForEvent('close'),
      dashboard.waitForURL('**/dashboard/editor'),
      editor.button('Done').click(),
    ]);
    expect(await dashboard.innerText('main')).toMatch(
      /Better & <b>bolder.*Background.*Picture.*Hide.*Free delivery.*counts a click/s,
    );
    await press(dashboard, 'Save as a draft');
    const { state, pages, primary_goal, smallest_lift, total_participants } = await service.summary('home-page');
    expect([state, pages, smallest_lift, total_participants, await service.count()]).toMatchObject([
      'draft',
      [`${url}/`],
      0.1,
      0,
      { events: 0 },
    ]);
    await press(dashboard, 'Start now');

    const visitor = await openPage({ userAgent: AGENTS.chrome });
    const loaded: string[] = [];
    visitor.on('request', (request) => loaded.push(request.url()));
    let visits = 0;
    for (let alternative = ''; alternative !== 'variant'; visits++) {
      await visitor.context().clearCookies();
      if (visits > 0) await visitor.evaluate('localStorage.clear()');
      await visitor.goto(url);
      alternative = await visitor.evaluate('sixpack.ready.then(([each]) => each.alternative)');
    }
    await expect.poll(() => seenIn(visitor), { timeout: 15_000 }).toEqual(changed);
    await visitor.click(button);
    await expect
      .poll(() => service.count({ experiment: 'home-page', alternative: 'variant', goal: primary_goal }), {
        timeout: 15_000,
      })
      .toMatchObject({ clients: 1, events: 1 });
    if (button === APP.button) expect(await visitor.innerText('output')).toBe('1');
    expect([
      (await service.totals('home-page'))[0],
      loaded.filter((each) => each.includes('editor')),
      dashboard.problems,
      visitor.problems,
    ]).toEqual([visits, [], [], []]);
  });
});
