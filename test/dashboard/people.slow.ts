import { describe, expect, test } from 'vitest';
import { hasChromium, openPage } from '../support/browser.ts';
import { startService } from '../support/service.ts';
import { errorBeside, field, inspectPage, press } from './pages.ts';

describe.skipIf(!hasChromium)('who takes part, on the dashboard', () => {
  test('conditions are built from fields, and those from the API survive the form', async () => {
    const service = await startService();
    const first = {
      'attr.city': ['Paris, Texas', 'Rome'],
      'attr.age': { gte: 18, lt: 65 },
      'attr.x': { exists: false },
    };
    await service.create({ name: 'a/b', audience: first, pinned: { qa: 'b' } });
    const page = await openPage();
    await inspectPage(page, `${service.url}/dashboard/experiments/a%2Fb/edit`);
    await page.click('[id="add-audience"]');
    await field(page, 'audience.4.kind').fill('Attr.App');
    await field(page, 'audience.4.operator').selectOption('version');
    await field(page, 'audience.4.set').selectOption('2');
    await field(page, 'audience.4.words').fill('new');
    await press(page, 'Save changes');
    expect(await errorBeside(page, 'audience.4.words')).toMatch(/semver range, as in >=2.10 <3$/);
    await field(page, 'audience.4.words').fill('>=2.10');
    await press(page, 'Save changes');
    const { audience, pinned } = await service.summary('a/b');
    expect([audience, pinned]).toEqual([[first, { 'attr.app': { version: '>=2.10' } }], { qa: 'b' }]);
  });

  test('the page says why nobody enters, pins a tester, and tries a visitor without recording', async () => {
    const service = await startService();
    await service.create({ name: 'e', group: 'g', audience: { location: 'india', 'attr.plan': { not_in: 'free' } } });
    await service.participate('e', 'x');
    await service.core.turnedAway.flush();
    const page = await openPage({ viewport: { width: 360, height: 800 } });
    await page.goto(`${service.url}/dashboard/experiments/e`);
    expect(await page.locator('.message.warning').textContent()).toMatch(/Nobody has entered.*outside the audience/);

    await press(page, 'Pin');
    expect(await errorBeside(page, 'tester')).toMatch(/client id/);
    await field(page, 'tester').fill(' <img src=x> ');
    await press(page, 'Pin');
    expect((await service.summary('e')).pinned).toEqual({ '<img src=x>': 'b' });
    await inspectPage(page, `${service.url}/dashboard/experiments/e`);

    await press(page, 'Try a visitor');
    const attempts: [Record<string, string>, string][] = [
      [{ ip_address: '49.44.0.1', attributes: 'plan=pro' }, 'Chance'],
      [{ attributes: 'plan = pro\nPlan: free\nx=<img src=x>' }, 'Audience'],
      [{ user_agent: 'Googlebot' }, 'Robots and unusable ids'],
      [{ client_id: '<img src=x>' }, 'Testers'],
    ];
    for (const [typed, step] of attempts) {
      for (const [name, value] of Object.entries(typed)) await field(page, name).fill(value);
      await press(page, 'Try');
      expect(await page.locator('tr', { hasText: 'Decides' }).locator('th').textContent()).toBe(step);
    }
    await inspectPage(page, page.url());
    await service.core.turnedAway.flush();
    expect([await service.totals('e'), (await service.results('e')).turned_away]).toMatchObject([
      [0, 0],
      { audience: 1, robot: 0 },
    ]);

    await press(page, 'Back to the experiment');
    await press(page, 'Unpin');
    expect((await service.summary('e')).pinned).toBeUndefined();
  });
});
