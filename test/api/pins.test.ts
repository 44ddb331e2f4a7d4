import { expect, test } from 'vitest';
import { ids } from '../support/api.ts';
import { startService } from '../support/service.ts';

test('a pinned client always gets its alternative, and is never counted', async () => {
  const service = await startService();
  await service.create({ name: 'e', start_manually: true, audience: { location: 'japan' }, pinned: { ' qa ': 'b' } });
  const pinned = { alternative: 'b', reason: 'pinned', counted: false };
  expect(await service.participate('e', 'qa')).toMatchObject(pinned);
  expect(await service.participate('e', 'constructor')).toMatchObject({ reason: 'draft' });
  await service.command('e', 'start');
  expect(await service.participate('e', 'qa', { user_agent: 'Googlebot' })).toMatchObject(pinned);
  expect(await service.participate('e', 'qa', { force: 'a', record_force: true })).toMatchObject({
    alternative: 'a',
    counted: false,
  });
  expect((await service.convert('e', 'qa')).body).toMatchObject({
    alternative: { name: 'b' },
    conversion: { recorded: false, reason: 'pinned' },
  });
  expect(await service.totals('e')).toEqual([0, 0]);
  await service.setWinner('e', 'a');
  expect(await service.participate('e', 'qa')).toMatchObject(pinned);
  await service.ok(service.patch('e', { pinned: null }));
  expect(await service.participate('e', 'qa')).toMatchObject({ reason: 'winner' });
});

test('a participant who is then pinned converts no more', async () => {
  const service = await startService();
  await service.create({ name: 'e', primary_goal: 'buy' });
  await service.participate('e', 'qa');
  await service.ok(service.patch('e', { pinned: { qa: 'b' } }));
  expect((await service.track('qa', { goal: 'buy' })).body.experiments).toEqual([]);
  expect(await service.totals('e')).toEqual([1, 0]);
});

test("a pinned client's pixel does not count the entry that was waiting for it", async () => {
  const service = await startService();
  await service.create({ name: 'e', require_pixel: true });
  for (const id of ['qa', 'other']) await service.participate('e', id);
  await service.ok(service.patch('e', { pinned: { qa: 'b' } }));
  for (const client_id of ['qa', 'other']) await service.get('/pixel.gif', { client_id });
  expect(await service.totals('e')).toEqual([1, 0]);
});

test("no visitor route reveals who is pinned, nor a tester's draft to others", async () => {
  const definition = { alternatives: ['a', 'b'], pages: ['/*'], pinned: { 'secret-tester': 'b' } };
  const service = await startService({
    experiments: { e: definition, draft: { ...definition, start_manually: true } },
  });
  const evaluate = (targetingKey: string, rest = '') =>
    service.send('POST', `/ofrep/v1/evaluate/flags${rest}`, { context: { targetingKey } });
  const replies = await Promise.all([
    service.get('/participate', { experiment: 'e', client_id: 'x' }),
    service.get('/participate/batch', { url: '/', client_id: 'x' }),
    evaluate('x', '/e'),
    evaluate('x'),
  ]);
  for (const { status, text } of replies) expect([status, /secret-tester|pinned/.test(text)]).toEqual([200, false]);
  expect(replies[3].body.flags).toMatchObject([{ key: 'e' }]);
  expect((await evaluate('secret-tester')).body.flags).toMatchObject([
    { key: 'draft', value: 'b' },
    { key: 'e', value: 'b' },
  ]);
});

test('pins are checked and bounded', async () => {
  const service = await startService();
  await service.create({ name: 'e' });
  const cases: [unknown, RegExp][] = [
    [{ qa: 'c' }, /^pinned.qa: must be one of the alternatives: "a", "b"/],
    [['qa'], /map of client id/],
    [{ undefined: 'a' }, /no one client's id/],
    [{ ['x'.repeat(257)]: 'a' }, /256 characters/],
    [Object.fromEntries(ids(201).map((id) => [id, 'a'])), /limit is 200/],
  ];
  for (const [pinned, message] of cases) expect((await service.patch('e', { pinned })).body.message).toMatch(message);
});
