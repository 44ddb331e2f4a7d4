import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { addressOfUrl } from '../../src/config/redis-address.ts';
import { importSixpack } from '../../src/transfer/sixpack/import.ts';
import { SixpackSource } from '../../src/transfer/sixpack/source.ts';
import { flagsOf, runSixpack } from '../support/command.ts';
import { tempDir } from '../support/net.ts';
import { hasRedis, type RedisServer, startRedis } from '../support/redis.ts';
import { startService, type TestService } from '../support/service.ts';

const startSixpack = (kind: string, config: string[] = []) =>
  startRedis(config, { dump: `test/fixtures/sixpack-${kind}.rdb` });
const runImport = (source: RedisServer, store: Record<string, unknown>) =>
  runSixpack(['import-sixpack', '--from', source.url, ...flagsOf(store)]);

async function expectFigures(service: TestService, kind: string) {
  const expected = JSON.parse(readFileSync(`test/fixtures/sixpack-${kind}.expected.json`, 'utf8'));
  for (const [name, { alternatives, sample_clients = {}, ...state }] of Object.entries<any>(expected)) {
    expect(await service.summary(name)).toMatchObject({ winner: '', is_paused: false, is_archived: false, ...state });
    const figures = Object.entries<any>(alternatives);
    expect((await service.results(name)).alternatives).toMatchObject(
      figures.map(([each, { participants, conversions }]) => ({ name: each, participants, conversions })),
    );
    for (const goal of Object.keys(figures[0][1].kpis)) {
      expect((await service.results(name, { goal })).alternatives).toMatchObject(
        figures.map(([, { kpis }]) => ({ conversions: kpis[goal] })),
      );
    }
    for (const [id, alternative] of Object.entries(sample_clients))
      expect(await service.participate(name, id)).toMatchObject({ alternative });
    // The samples include excluded clients, and none of either kind was entered anew.
    expect(await service.totals(name)).toEqual(
      ['participants', 'conversions'].map((figure) => figures.reduce((total, [, each]) => total + each[figure], 0)),
    );
  }
  expect(await service.differences()).toEqual([]);
}

describe.skipIf(!hasRedis)('import-sixpack', () => {
  test("brings Sixpack's data into SQLite without writing to the source, and a second run changes nothing", async () => {
    const source = await startSixpack('classic', ['user default on nopass ~* &* +@all -@write']);
    const store = { data_dir: tempDir() };
    expect(await runImport(source, store)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('"button-color": 290 clients, 290 new'),
    });
    const service = await startService(store);
    const everything = async () => (await service.get('/experiments.json')).text;
    const before = await everything();
    expect(await runImport(source, store)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('290 clients, 0 new'),
    });
    expect(await everything()).toBe(before);
    await expectFigures(service, 'classic');

    const { series } = await service.results('button-color');
    expect(series.map(({ alternatives: [red] }: any) => red.participants)).toEqual([8, 7, 10, 9, 9, 10, 9, 7, 15, 0]);
    expect(series.at(-1)).toMatchObject({
      date: '2026-11-10',
      alternatives: [{ conversions: 24, events: 24 }, {}, {}],
    });
    expect((await service.results('last-year')).series[0]).toMatchObject({
      date: '2026-11-01',
      alternatives: [{ participants: 1 }, { participants: 1 }],
    });

    // Sixpack's gate was random, so some whom it left out would pass this one.
    const clients: string[] = await source.use((client) => client.zrange('sxp:e:half-traffic:users', '0', '-1'));
    for (const query of [{}, { alternatives: ['old', 'new'], traffic_fraction: 0.5 }])
      await service.participateAll('half-traffic', clients, query);
    expect(await service.summary('half-traffic')).toMatchObject({
      total_participants: 103,
      excluded_clients: 97,
      traffic_fraction: 0.5,
    });
  });

  test("brings the extension's changes and rules into the same database, and compares nobody whom a rule may have placed", async () => {
    const source = await startSixpack('extension');
    const store = { redis_url: source.url };
    expect((await runImport(source, store)).code).toBe(0);
    const service = await startService(store);
    await expectFigures(service, 'extension');
    expect(service.logs).toEqual([]);
    expect(await service.summary('headline')).toMatchObject({
      alternatives: { variantA: [['/html/body/h1', 'innerHTML', 'Heading A']] },
      segmentation_rules: [
        ['user-agent', ['safari'], ['chrome']],
        ['random', 30, 70],
      ],
      verdict: { state: 'not-randomized' },
    });
  });

  test('can be interrupted anywhere, merges with what traffic has created, and catches up later', async () => {
    const redis = await startSixpack('classic');
    const store = { data_dir: tempDir() };
    const service = await startService(store);
    await service.participate('on-hold', 'robot', { alternatives: ['a', 'b'], prefetch: true });
    const source = await SixpackSource.open(addressOfUrl(redis.url), 'sxp');
    for (const name of await source.names()) {
      const interrupted = importSixpack(service.core, source, [name], () => expect.unreachable());
      await expect(interrupted[Symbol.asyncIterator]().next()).rejects.toThrow();
    }
    source.close();
    await runImport(redis, store);
    await expectFigures(service, 'classic');

    await redis.use((client) =>
      client
        .multi()
        .zadd('sxp:e:button-color:users', 9000, 'late')
        .setbit('sxp:p:button-color:_all:all', 9000, 1)
        .setbit('sxp:p:button-color:green:all', 9000, 1)
        .exec(),
    );
    expect((await runImport(redis, store)).stdout).toContain('291 clients, 1 new');
    expect(await service.participate('button-color', 'late', { prefetch: true })).toMatchObject({
      alternative: 'green',
      counted: true,
    });

    await service.command('button-color', 'reset');
    expect([(await runImport(redis, store)).stdout, await service.totals('button-color')]).toEqual([
      expect.stringContaining('has been reset here'),
      [0, 0],
    ]);
  });

  test('takes every name that Sixpack took', async () => {
    const redis = await startRedis();
    const names = ['Hello, World!', 'a/b', 'a:b'];
    for (const name of names)
      await redis.use((client) =>
        client
          .multi()
          .sadd('sxp:e', name)
          .rpush(`sxp:e:${name}:alternatives`, 'red', 'blue')
          .zadd(`sxp:e:${name}:users`, 0, 'x')
          .setbit(`sxp:p:${name}:_all:all`, 0, 1)
          .setbit(`sxp:p:${name}:blue:all`, 0, 1)
          .setbit(`sxp:c:${name}:_all:users:all`, 0, 1)
          .exec(),
      );
    const store = { data_dir: tempDir() };
    expect(await runImport(redis, store)).toMatchObject({ code: 0 });
    const service = await startService(store);
    for (const name of names)
      expect([(await service.participate(name, 'x')).alternative, await service.totals(name)]).toEqual([
        'blue',
        [1, 1],
      ]);
  });

  test('says what is wrong', async () => {
    const source = await startSixpack('classic');
    const store = { data_dir: tempDir() };
    await (await startService(store)).create({ name: 'decided', alternatives: ['x', 'y'] });
    expect(await runImport(source, store)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/"decided": not imported\s+.*other alternatives.*"on-hold": 60 clients/s),
    });
    expect((await runSixpack(['import-sixpack', '--from', `${source.url}/0`])).stderr).toContain(
      'has no Sixpack experiments',
    );
    await source.kill();
    expect(await runImport(source, store)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^sixpack: cannot read.*ECONNREFUSED[^\n]*\n$/),
    });
  });
});
