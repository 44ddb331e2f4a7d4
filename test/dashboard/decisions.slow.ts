import { describe, expect, test } from 'vitest';
import { range } from '../../src/support/collections.ts';
import { hasChromium, openPage } from '../support/browser.ts';
import { startService } from '../support/service.ts';
import { fill } from '../support/traffic.ts';
import { errorBeside, field, inspectPage, press } from './pages.ts';

describe.skipIf(!hasChromium)('deciding on the dashboard', () => {
  test('the form asks for a plan, sizes it as one types, and is not sent by Enter', async () => {
    const service = await startService();
    const page = await openPage();
    await page.goto(`${service.url}/dashboard/new`);
    const lift = page.getByLabel('Smallest lift worth having (%)');
    expect(await lift.inputValue()).toBe('10');
    await lift.fill('20');
    const { planned } = await service.ok(service.get('/api/sample-size', { baseline: 0.05, lift: 0.2 }));
    await expect
      .poll(() => page.locator('[data-size]').textContent())
      .toContain(`at most ${(2 * planned.at_most).toLocaleString('en')}`);

    const typed = { name: 'e', 'alternatives.0.name': 'a', 'alternatives.1.name': 'b' };
    for (const [name, value] of Object.entries(typed)) await field(page, name).fill(value);
    await field(page, 'name').press('Enter');
    await lift.fill('much');
    await press(page, 'Create experiment');
    expect([await errorBeside(page, 'smallest_lift'), (await service.get('/experiments/e')).status]).toEqual([
      expect.any(String),
      404,
    ]);
    await lift.fill('20 %');
    await press(page, 'Create experiment');
    expect([(await service.summary('e')).smallest_lift, page.problems]).toEqual([0.2, []]);
  });

  test("the verdict's buttons do what it advises, and a reset reshuffles unless told not to", async () => {
    const service = await startService();
    await service.create({ name: 'e', alternatives: ['a', 'b', 'c'], smallest_lift: 0.4 });
    await fill(service, 'e', { a: [300, 90], b: [300, 105], c: [300, 20] });
    const page = await openPage();
    await page.goto(`${service.url}/dashboard`);
    expect(await page.locator('tbody tr').textContent()).toMatch(/\d+%.*days? left/);
    await press(page, 'e');
    await press(page, 'Switch off “c”');
    expect((await service.summary('e')).alternatives[2].off).toBe(true);

    await fill(service, 'e', { a: [200, 60], b: [200, 130] });
    await page.reload();
    await press(page, 'Ship “b”');
    expect((await service.summary('e')).winner).toBe('b');

    const seeds = [];
    for (const isTicked of [true, false]) {
      await press(page, 'Reset…');
      expect(await field(page, 'reshuffle').isChecked()).toBe(true);
      await field(page, 'reshuffle').setChecked(isTicked);
      await press(page, 'Reset the experiment');
      seeds.push((await service.summary('e')).seed);
    }
    expect([seeds, page.problems]).toEqual([[expect.any(String), seeds[0]], []]);
  });

  test.each([
    ['light', 1280],
    ['dark', 360],
  ] as const)('a goal with values, %s and %i wide, has enough digits, charts and a cap', async (colorScheme, width) => {
    const service = await startService();
    const goals = [
      { name: 'buy', type: 'per-visitor' },
      { name: 'stay', guardrail: 0.1 },
    ];
    await service.create({ name: 'e', goals, primary_goal: 'buy', smallest_lift: 0.2 });
    const orders = (size: number) => range(50).map((index) => size * (index % 2 ? 0.5 : 1.5));
    for (const ago of [2, 1])
      await fill(
        service,
        'e',
        { a: [100, { buy: orders(0.004), stay: 60 }], b: [100, { buy: orders(0.008), stay: 20 }] },
        ago,
      );
    const page = await openPage({ colorScheme, viewport: { width, height: 800 } });
    for (const path of ['/new', '', '/experiments/e/reset', '/experiments/e?goal=stay', '/experiments/e'])
      await inspectPage(page, `${service.url}/dashboard${path}`);
    expect(await page.locator('main').textContent()).toMatch(/0\.002.*0\.004/);
    expect(await page.locator('.scoreboard').textContent()).toMatch(/stay.*guardrail.*harmed/i);

    await field(page, 'cap').fill('0.0125');
    await press(page, 'Set the cap');
    expect(await errorBeside(page, 'cap')).toContain('one significant digit');
    await field(page, 'cap').fill('0.01');
    await press(page, 'Set the cap');
    expect([(await service.summary('e')).goals[0].cap, page.problems]).toEqual([0.01, []]);
  });
});
