import { describe, expect, test } from 'vitest';
import { hasFirefox, openInFirefox } from '../support/browser.ts';
import { startHttp } from '../support/net.ts';
import { startService } from '../support/service.ts';

const BODY =
  '<h1>Old <i>one</i></h1><button class="buy">Buy</button><button class="buy">Buy</button><svg><path></path></svg><div></div>';

const VISIT = `
  const $ = (css) => document.querySelector(css);
  const errors = [];
  addEventListener('error', ({ message }) => errors.push(message));
  $('div').attachShadow({ mode: 'open' }).innerHTML = '<p>Old</p>';
  await assigned;
  document.body.id = 'edited';
  await new Promise(requestAnimationFrame);
  const changed = [document.body.innerText.replace(/\\s/g, ''), $('button').className, $('path').id, getComputedStyle($('h1')).color, $('div').shadowRoot.textContent];
  $('button').click();
  $('a').click();
  await sixpack.convert('e');
  const isCounted = await sixpack.track();
  sixpack.consent(false);
  fetch('/report', { method: 'POST', body: JSON.stringify({ changed, isCounted, errors, undone: document.body.innerHTML, cookie: document.cookie }) });`;

describe.skipIf(!hasFirefox)('Firefox', () => {
  test('changes, counts on sight, converts and undoes', async () => {
    const service = await startService();
    const changes = [
      ['//h1', 'textContent', 'New'],
      ['(//button[text()="Buy"])[1]', 'innerHTML', '<b>Order</b>'],
      ['css:.buy', 'class.big', ''],
      ['//h1', 'insert.after', '<a {{click:banner}}>Banner</a>'],
      ['', 'insert.css', 'h1 { color: red }'],
      ['/html/body/svg/path', 'id', 'found'],
      ['css:div >>> p', 'textContent', 'Inside'],
    ];
    await service.create({
      name: 'e',
      alternatives: [
        { name: 'a', weight: 0 },
        { name: 'b', changes },
      ],
      goals: ['banner', { name: 'buy', selector: '.buy' }],
      count_on_sight: 'h1',
    });
    const eventsOf = async (goal: string) => (await service.count({ experiment: 'e', goal })).events;
    let report: unknown;
    const url = await startHttp(async (request, response) => {
      if (request.url === '/report') report = JSON.parse(Buffer.concat(await request.toArray()).toString());
      const head = `<script src="${service.url}/sixpack.js" data-experiments="e"></script><script>const assigned = new Promise((resolve) => document.addEventListener('sixpack:assigned', resolve)); document.addEventListener('DOMContentLoaded', async () => {${VISIT}})</script>`;
      response.setHeader('content-type', 'text/html').end(`<!doctype html>${head}<body>${BODY}`);
    });
    openInFirefox(url);
    await expect
      .poll(() => report, { timeout: 120_000 })
      .toEqual({
        changed: [expect.stringMatching(/^NewBannerOrderBuy/), 'buy big', 'found', 'rgb(255, 0, 0)', 'Inside'],
        ...{ isCounted: true, errors: [], undone: BODY, cookie: '' },
      });
    await expect.poll(() => Promise.all(['banner', 'buy'].map(eventsOf))).toEqual([1, 1]);
    expect(await service.totals('e')).toEqual([1, 1]);
  });
});
