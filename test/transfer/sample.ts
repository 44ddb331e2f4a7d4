import { AGENTS } from '../support/agents.ts';
import { type Api, ids } from '../support/api.ts';

// Simulated data that uses every part of the stored formats.

const SAMPLE_NAMES = ['shop', 'rival', 'pixel', 'auto', 'old'];

export async function fillSample(service: Api) {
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

/** All that the API can tell of the sample. It changes nothing. */
export async function readSample(service: Api) {
  const seen: Record<string, unknown> = {};
  const paths = [
    ...SAMPLE_NAMES.flatMap((name) => [`/experiments/${name}`, `/api/experiments/${name}/history`]),
    ...['goal=buy&by=attr.plan', 'goal=left&by=country'].map((query) => `/api/experiments/shop/results?${query}`),
    ...['pixel', 'old'].map((name) => `/api/experiments/${name}/results?goal=buy`),
    ...['by=site&period=day', 'site=a.test&by=browser'].map((query) => `/api/count?goal=buy&${query}`),
    ...ids(7).flatMap((id) => [`/api/clients/${id}`, `/participate?experiment=rival&prefetch=true&client_id=${id}`]),
  ];
  for (const path of paths) seen[path] = await service.ok(service.get(path));
  return seen;
}
