import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ids } from '../support/api.ts';
import { runSixpack, serveSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';

function newFolder() {
  const folder = join(tempDir(), 'folder');
  mkdirSync(folder);
  return folder;
}

/** Puts a file in a folder's place, which stops root too, as permissions would not. Returns how to undo that. */
function block(folder: string) {
  renameSync(folder, `${folder}.aside`);
  writeFileSync(folder, '');
  return () => {
    rmSync(folder);
    // The service may have made the folder again by now.
    mkdirSync(folder, { recursive: true });
    for (const name of readdirSync(`${folder}.aside`)) renameSync(join(`${folder}.aside`, name), join(folder, name));
  };
}

test('an event_log that turns unwritable fails no request, and gets the events once it is back', async () => {
  const event_log = newFolder();
  const service = await serveSixpack({ event_log });
  const news = () => service.messages().filter((message) => message.includes('the event log'));
  const unblock = block(event_log);
  await service.create({ name: 'e' });
  await expect.poll(news).toEqual([expect.stringContaining('Events are not reaching')]);
  expect(await service.participate('e', '1')).toMatchObject({ counted: true });
  await service.ok(service.convert('e', '1'));
  await service.ok(service.get('/_status'));

  unblock();
  await expect
    .poll(news, { timeout: 30_000 })
    .toEqual([expect.anything(), expect.stringMatching(/^Events reach .* again$/)]);
  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);
  const lines = readdirSync(event_log)
    .sort()
    .flatMap((name) => readFileSync(join(event_log, name), 'utf8').trim().split('\n'));
  expect(lines.map((line) => JSON.parse(line).type)).toEqual(['experiment.created', 'participation', 'conversion']);
});

test('an event_log that stays unwritable does not hold up a stop, which says what was dropped', async () => {
  const event_log = newFolder();
  const service = await serveSixpack({ event_log });
  block(event_log);
  await service.create({ name: 'e' });
  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);
  expect(service.messages()).toContain(`Dropped 1 event meant for the event log in ${event_log}`);
});

test('a data_dir that is moved away acknowledges nothing more, loses nothing, and stops the next start', async () => {
  const data_dir = newFolder();
  const service = await serveSixpack({ data_dir });
  await service.create({ name: 'e' });
  await service.participate('e', 'before');

  const unblock = block(data_dir);
  const assignments = await service.participateAll('e', ids(20));
  expect(assignments).toMatchObject(ids(20).map(() => ({ counted: false, reason: 'failover' })));
  expect([(await service.convert('e', 'before')).status, (await service.get('/_status')).status]).toEqual([503, 500]);
  await expect.poll(service.messages).toContainEqual(expect.stringMatching(/sixpack\.db was deleted or moved/));
  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);

  const { code, stderr } = await runSixpack(['--port', '0', '--data-dir', data_dir]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^sixpack: cannot open .*Set data_dir to a folder that can be written\n$/),
  ]);

  unblock();
  expect(await (await serveSixpack({ data_dir })).totals('e')).toEqual([1, 0]);
});
