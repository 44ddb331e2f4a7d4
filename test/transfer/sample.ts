import { AGENTS } from '../support/agents.ts';
import { type Api, ids } from '../support/api.ts';
import { daysAgo } from '../support/traffic.ts';

// Simulated data that uses every part of the stored formats.

const SAMPLE_NAMES = ['shop', 'rival', 'pixel', 'auto', 'old', 'planned'];

async function fillFirstFormat(service: Api) {
  const goals = [
    { name: 'buy', type: 'sum' },
    { name: 'left', include: ['cart'], exclude: ['buy'] },
  ];
  const rules = [['attr.plan', [], ['pro']]];
  await service.ok(
    service.send(
      'POST',
      '/create-experiment',
      `{"name":"shop","alternatives":{"200":[["//h1","innerHTML","é"]],"100":[]},"group":"g","resettable":true,"metric":"buy","traffic_fraction":0.8,"rollups":["country","attr.plan"],"goals":${JSON.stringify(goals)},"segmentation_rules":${JSON.stringify(rules)}}`,
    ),
  );
  await service.create({ name: 'rival', group: 'g' });
  await service.create({ name: 'pixel', require_pixel: true });
  await service.create({ name: 'old' });
  for (const [index, id] of ids(40).entries()) {
    const facts = {
      user_agent: AGENTS.iphone,
      location: index % 2 ? 'jp' : 'de',
      'attr.plan': index % 5 ? 'free' : 'pro',
      url: 'https://a.test/',
    };
    if (index === 20) await service.ok(service.patch('shop', { alternatives: [{ name: '200', weight: 3 }, '100'] }));
    for (const name of ['shop', 'pixel', 'old']) await service.participate(name, id, facts);
    await service.participate('auto', id, { alternatives: ['x', 'y'], traffic_fraction: 0.5 });
    if (index % 2 === 0) await service.ok(service.track(id, { ...facts, goal: 'cart' }));
    if (index % 3 === 0)
      await service.ok(
        service.get('/pixel.gif', { ...facts, client_id: id, goal: 'buy', value: index + 0.5, event_id: 'order' }),
      );
    if (index % 6 === 0) await service.participate('shop', id, facts);
  }
  await service.setWinner('old', 'b');
  await service.command('old', 'archive');
}

async function fillPlanned(service: Api) {
  const goals = [
    { name: 'spend', type: 'per-visitor', cap: 50, window_days: 3 },
    { name: 'stay', guardrail: 0.2 },
  ];
  const plan = {
    smallest_lift: 0.2,
    on_decision: 'ship',
    on_harm: 'switch-off',
    ends_at: '2999-01-01',
    group: 'own',
    audience: { 'attr.role': { not_in: ['staff'] } },
    pinned: { tester: 'b' },
  };
  const alternatives = ['a', 'b', 'c'];
  await service.create({ name: 'planned', alternatives, goals, primary_goal: 'spend', adjust_by: 'attr.x', ...plan });
  await service.participate('planned', 'earlier');
  await service.command('planned', 'reset');
  await service.ok(service.patch('planned', { seed: 'second' }));
  for (const [index, id] of ids(120).entries()) {
    await service.participate('planned', id, { 'attr.x': index % 4 ? index : undefined });
    if (index % 2) await service.ok(service.convert('planned', id, { goal: 'spend', value: index + (index % 7) }));
    if (index % 3) await service.ok(service.convert('planned', id, { goal: 'stay' }));
  }
  await service.ok(service.convert('planned', 'client-1', { goal: 'spend', datetime: daysAgo(30) }));
  for (const [client_id, anonymous_id] of [
    ['client-101', 'client-103'],
    ['signed-in', 'client-105'],
  ])
    await service.ok(service.convert('planned', client_id, { anonymous_id, goal: 'stay', event_id: 'again' }));
  await service.ok(service.patch('planned', { alternatives: ['a', 'b', { name: 'c', off: true }] }));
  // Paused, it has no days left that would depend on today's date.
  await service.command('planned', 'pause');
}

export async function fillSample(service: Api) {
  await fillFirstFormat(service);
  await fillPlanned(service);
}

const PATHS = [
  '/api/experiments/planned/scoreboard',
  '/api/experiments/planned/results',
  '/api/clients/signed-in',
  '/api/clients/client-103',
  ...SAMPLE_NAMES.flatMap((name) => [`/experiments/${name}`, `/api/experiments/${name}/history`]),
  ...['goal=buy&by=attr.plan', 'goal=left&by=country'].map((query) => `/api/experiments/shop/results?${query}`),
  ...['pixel', 'old'].map((name) => `/api/experiments/${name}/results?goal=buy`),
  ...['by=site&period=day', 'site=a.test&by=browser'].map((query) => `/api/count?goal=buy&${query}`),
  ...ids(7).flatMap((id) => [`/api/clients/${id}`, `/participate?experiment=rival&prefetch=true&client_id=${id}`]),
];

/** All that the API can tell of the sample. It changes nothing. */
export async function readSample(service: Api, paths = PATHS) {
  const seen: Record<string, unknown> = {};
  for (const path of paths) seen[path] = await service.ok(service.get(path));
  return seen;
}
