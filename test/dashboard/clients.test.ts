import { expect, test } from 'vitest';
import { hasChromium, openPage } from '../support/browser.ts';
import { startService } from '../support/service.ts';
import { inspectPage, press } from './pages.ts';

test.skipIf(!hasChromium)('a client is looked up by any of its ids, and erased after asking', async () => {
  const service = await startService();
  const id = '<img src=x> a/b';
  await service.create({ name: 'e' });
  await service.participate('e', 'cookie');
  await service.track(id, { anonymous_id: 'cookie', goal: 'buy', value: 19.9 });
  const page = await openPage({ viewport: { width: 360, height: 800 } });
  await page.goto(`${service.url}/dashboard`);
  await press(page, 'Clients');
  await page.getByLabel('Client id').fill(id);
  await press(page, 'Look up');
  await inspectPage(page, page.url());
  expect(await page.textContent('main')).toMatch(/1 other id.*random.*buy.*19\.9/);
  for (const [button, participants] of [
    ['Erase…', 1],
    ['Erase the client', 0],
  ] as const) {
    await press(page, button);
    expect((await service.totals('e'))[0]).toBe(participants);
  }
  await page.getByLabel('Client id').fill('cookie');
  await press(page, 'Look up');
  expect([await page.getByRole('status').textContent(), page.problems]).toEqual([
    expect.stringContaining('Nothing is stored'),
    [],
  ]);
});
