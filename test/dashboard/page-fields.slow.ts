import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hasChromium, openPage } from '../support/browser.ts';
import { flagsOf, runSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { startService } from '../support/service.ts';

test.skipIf(!hasChromium)("a page's goals and sight are saved by the form, and survive export and import", async () => {
  const stores = [{ data_dir: tempDir() }, { data_dir: tempDir() }];
  const service = await startService(stores[0]);
  await service.create({ name: 'e', alternatives: { a: [], b: [['//h1', 'class.big', '']] }, goals: ['buy'] });
  const page = await openPage();
  await page.goto(`${service.url}/dashboard/experiments/e/edit`);
  await page.getByLabel('Converts on element').fill('.buy[');
  await page.getByLabel('Event').selectOption('mouseup');
  await page.getByLabel('Converts on page').fill(' /shop/* ');
  await page.getByLabel('Count only those who see').fill('#pricing');
  await page.getByRole('button', { name: 'Add a page change' }).last().click();
  await page.fill('[name="alternatives.1.changes.1.property"]', 'insert.css');
  await page.fill('[name="alternatives.1.changes.1.value"]', '.big { zoom: 2 }');
  await page.getByRole('button', { name: 'Save changes' }).click();
  await page.getByText('is not valid CSS').waitFor();
  await page.getByLabel('Converts on element').fill('.buy');
  await page.getByRole('button', { name: 'Save changes' }).click();
  await page.waitForURL(/saved/);

  const file = join(tempDir(), 'backup.jsonl');
  expect(await runSixpack(['export', file, ...flagsOf(stores[0])])).toMatchObject({ code: 0 });
  expect(await runSixpack(['import', file, ...flagsOf(stores[1])])).toMatchObject({ code: 0 });
  const { definition } = await (await startService(stores[1])).core.lifecycle.get('e');
  expect(definition).toMatchObject({
    count_on_sight: '#pricing',
    goals: [{ selector: '.buy', on: 'mouseup', page: '/shop/*' }],
    alternatives: {
      items: [
        {},
        {
          changes: [
            ['//h1', 'class.big', ''],
            ['/', 'insert.css', '.big { zoom: 2 }'],
          ],
        },
      ],
    },
  });
});
