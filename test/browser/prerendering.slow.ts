import type { ServerResponse } from 'node:http';
import { expect, test } from 'vitest';
import { hasChromium, openUndriven } from '../support/browser.ts';
import { startHttp } from '../support/net.ts';
import { waitFor } from '../support/redis.ts';
import { startService } from '../support/service.ts';
import { HEADING, OLD } from './site.ts';

const FIRST = `
  <script type="speculationrules">{"prerender": [{"urls": ["/next"]}]}</script>
  <script>onload = () => fetch('/wait').then(() => location.assign('/next'))</script>`;
const REPORTING = `
  <script>
    const report = () => fetch('/report', { method: 'POST', body: JSON.stringify({
      prerendering: document.prerendering,
      wasPrerendered: performance.getEntriesByType('navigation')[0].activationStart > 0,
      hasId: !!sixpack.clientId,
      hasCookie: !!document.cookie,
      heading: document.querySelector('h1').textContent,
    }) });
    report().then(() => sixpack.ready).then(report);
  </script>`;

// Chromium does not prerender under Playwright.
test.skipIf(!hasChromium)('a prerendered page enters nobody until it is shown', async () => {
  const service = await startService();
  await service.create({
    name: 'e',
    alternatives: [
      { name: 'a', weight: 0 },
      { name: 'b', changes: HEADING },
    ],
  });
  const tag = `<script src="${service.url}/sixpack.js" data-experiments="e" data-timeout="20000"></script>`;
  const pages: Record<string, string> = { '/': FIRST, '/next': tag + OLD + REPORTING };
  const reports: unknown[] = [];
  let waiting: ServerResponse | undefined;
  openUndriven(
    await startHttp(async (request, response) => {
      if (request.url === '/report') reports.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
      if (request.url === '/wait') waiting = response;
      else response.setHeader('content-type', 'text/html').end(pages[request.url ?? '']);
    }),
  );

  await waitFor(() => waiting && reports.length > 0);
  expect(reports).toEqual([
    { prerendering: true, wasPrerendered: false, hasId: false, hasCookie: false, heading: 'Old' },
  ]);
  expect(await service.totals('e')).toEqual([0, 0]);

  waiting?.end();
  expect(await waitFor(() => reports[1])).toEqual({
    prerendering: false,
    wasPrerendered: true,
    hasId: true,
    hasCookie: true,
    heading: 'New',
  });
  expect(await service.totals('e')).toEqual([1, 0]);
});
