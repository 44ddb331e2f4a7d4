import { describe, expect, onTestFinished, test } from 'vitest';
import { serveSixpack } from '../support/command.ts';
import { DURABLE, hasRedis, startCluster, startRedis, waitFor } from '../support/redis.ts';
import { expectNothingLost, startLoad, untilMoreConverted, untilMoreFallbacks } from './load.ts';

const store_timeout_ms = 1000;

describe.skipIf(!hasRedis)('topologies', () => {
  test('a Sentinel failover loses nothing that had reached the replica', async () => {
    const primary = await startRedis(['repl-diskless-sync-delay 0']);
    const replica = await startRedis([`replicaof 127.0.0.1 ${primary.port}`]);
    await waitFor(async () => (await replica.call('INFO', 'replication')).includes('master_link_status:up'));
    const sentinel = await startRedis(
      [
        `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
        'sentinel down-after-milliseconds main 1000',
        'sentinel failover-timeout main 3000',
      ],
      { flags: ['--sentinel'] },
    );
    await waitFor(async () => (await sentinel.call('SENTINEL', 'REPLICAS', 'main')).flat().includes('ok'));
    const store = { redis_sentinels: `127.0.0.1:${sentinel.port}`, redis_sentinel_service_name: 'main' };
    const service = await serveSixpack({ ...store, store_timeout_ms });
    const load = startLoad(service);
    await untilMoreConverted(load);

    // Replication is asynchronous, so the primary stops taking writes and hands on the last ones before it dies.
    await primary.call('CLIENT', 'PAUSE', 20_000, 'WRITE');
    const offsetOf = async (server: typeof primary) =>
      /master_repl_offset:(\d+)/.exec(await server.call('INFO', 'replication'))?.[1];
    await waitFor(async () => (await offsetOf(primary)) === (await offsetOf(replica)));
    await primary.kill();

    await untilMoreFallbacks(load);
    await untilMoreConverted(load);
    await load.stop();
    expect(await replica.call('INFO', 'replication')).toContain('role:master');
    await expectNothingLost(service, load, store);
  });

  test('a Cluster slot moves, and then a node dies and returns', async () => {
    const nodes = await startCluster(DURABLE);
    onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.remove()))));
    const [source, target, third] = nodes;
    const store = { redis_cluster_nodes: `127.0.0.1:${source.port}` };
    const service = await serveSixpack({ ...store, store_timeout_ms });
    const load = startLoad(service);
    await untilMoreConverted(load, 300);

    const key = (await source.call('KEYS', '*')).find((name: string) => /:t$/.test(name));
    const slot = await source.call('CLUSTER', 'KEYSLOT', key);
    const [from, to] = await Promise.all([source, target].map((node) => node.call('CLUSTER', 'MYID')));
    await target.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', from);
    await source.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', to);
    await untilMoreConverted(load, 30);
    for (let keys: string[] = [key]; keys.length > 0; keys = await source.call('CLUSTER', 'GETKEYSINSLOT', slot, 10)) {
      await source.call('MIGRATE', '127.0.0.1', target.port, '', 0, 5000, 'KEYS', ...keys);
    }
    for (const node of [target, source, third]) await node.call('CLUSTER', 'SETSLOT', slot, 'NODE', to);
    const moved = await target.call('CLUSTER', 'COUNTKEYSINSLOT', slot);
    await waitFor(async () => (await target.call('CLUSTER', 'COUNTKEYSINSLOT', slot)) > moved);

    await third.kill();
    await untilMoreFallbacks(load);
    // The other nodes' clients are still served.
    await untilMoreConverted(load, 30);
    await third.start();
    await waitFor(async () => (await service.get('/_status')).status === 200);
    await untilMoreConverted(load);
    await load.stop();
    await expectNothingLost(service, load, store);
  });
});
