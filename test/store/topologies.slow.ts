import { describe, expect, onTestFinished, test } from 'vitest';
import { ids } from '../support/api.ts';
import { serveSixpack } from '../support/command.ts';
import { freePort } from '../support/net.ts';
import { startCluster, startLoneNode, startRedis, waitFor } from '../support/redis.ts';
import { startService } from '../support/service.ts';
import { hasTlsRedis, newCertificate, startTlsRedis, tlsConfig } from '../support/tls.ts';
import { expectWorking, statusOf } from './working.ts';

const UNTRUSTED = /certificate.*redis_tls_ca.*redis_tls_verify/;

/** In a process of its own, which must outlast many attempts to connect, and still stop cleanly. */
async function expectToStayUp(settings: Record<string, unknown>, cause: RegExp, attempts: () => Promise<number>) {
  const service = await serveSixpack(settings);
  await expect.poll(service.messages).toContainEqual(expect.stringMatching(cause));
  const before = await attempts();
  await waitFor(async () => (await attempts()) > before + 3);
  expect([await statusOf(service), (await service.get('/')).status]).toEqual([500, 200]);
  service.child.kill('SIGTERM');
  expect([await service.exited, service.output.stderr]).toEqual([0, '']);
}

describe.skipIf(!hasTlsRedis)('topologies', () => {
  test.each([
    ['addresses', []],
    ['names', ['cluster-announce-hostname localhost', 'cluster-preferred-endpoint-type hostname']],
  ])('a Cluster over TLS that announces %s, with only a name in its certificate', async (_, config) => {
    const certificate = newCertificate();
    const nodes = await startCluster(config, tlsConfig(certificate));
    onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.remove()))));
    const seed = `localhost:${nodes[0].tlsPort}`;
    const cluster = { redis_url: `rediss://${seed}`, redis_cluster_nodes: seed };
    const redis_tls_ca = certificate.ca;

    await expectWorking(await startService({ ...cluster, redis_tls_ca }));
    await expectWorking(await startService({ redis_url: cluster.redis_url, redis_tls_ca }), 'detected');
    await expectWorking(await startService({ ...cluster, redis_tls_verify: false }), 'unchecked');
    for (const node of nodes) expect(await node.call('DBSIZE')).toBeGreaterThan(30);

    const attempts = async () => nodes[0].output.split('Error accepting a client').length;
    await expectToStayUp(cluster, UNTRUSTED, attempts);

    // One node's certificate is replaced by a stranger's.
    const stranger = newCertificate();
    await nodes[2].call('CONFIG', 'SET', 'tls-cert-file', stranger.cert, 'tls-key-file', stranger.key);
    const partly = await startService({ ...cluster, redis_tls_ca });
    expect(await statusOf(partly)).toBe(500);
    await expect.poll(() => partly.logs).toContainEqual(expect.stringMatching(UNTRUSTED));
  });

  test('Sentinel over TLS, with only a name in its certificates, through a failover', async () => {
    const certificate = newCertificate();
    const primary = await startTlsRedis(certificate, ['repl-diskless-sync-delay 0']);
    const replica = await startTlsRedis(certificate, [`replicaof 127.0.0.1 ${primary.tlsPort}`]);
    await waitFor(async () => (await replica.call('INFO', 'replication')).includes('master_link_status:up'));
    const monitor = [`sentinel monitor main 127.0.0.1 ${primary.tlsPort} 1`];
    const sentinel = await startTlsRedis(certificate, monitor, { flags: ['--sentinel'] });
    await waitFor(async () => (await sentinel.call('SENTINEL', 'REPLICAS', 'main')).flat().includes('ok'));
    const settings = {
      redis_url: 'rediss://localhost',
      redis_sentinels: `localhost:${sentinel.tlsPort}`,
      redis_sentinel_service_name: 'main',
    };
    const trusting = { ...settings, redis_tls_ca: certificate.ca };

    const service = await startService(trusting);
    await expectWorking(service);
    await sentinel.call('SENTINEL', 'FAILOVER', 'main');
    await waitFor(async () => service.core.store.condition.connections > 1 && (await statusOf(service)) === 200);
    const keys = () => replica.use((client) => client.dbsize());
    const before = await keys();
    await expectWorking(service, 'after');
    expect([await replica.call('ROLE').then(([role]) => role), (await keys()) > before]).toEqual(['master', true]);

    await expectToStayUp(settings, UNTRUSTED, async () => sentinel.output.split('Error accepting a client').length);
    const misnamed = await startService({ ...trusting, redis_sentinel_service_name: 'mian' });
    expect(misnamed.logs).toEqual([expect.stringContaining('check redis_sentinel_service_name')]);
  });

  test("a Sentinel's own password is named when it is missing", async () => {
    const config = [`sentinel monitor main 127.0.0.1 ${(await startRedis()).port} 1`, 'requirepass secret'];
    const { port } = await startRedis(config, { flags: ['--sentinel'] });
    const settings = { redis_sentinels: `127.0.0.1:${port}`, redis_sentinel_service_name: 'main' };
    await expect(startService(settings)).rejects.toThrow('check redis_sentinel_password');
    await expectWorking(await startService({ ...settings, redis_sentinel_password: 'secret' }));
  });

  test('a Cluster of one shard that gains a second is followed', async () => {
    const first = await startLoneNode();
    const service = await startService({ redis_url: `${first.url}/0` });
    const bus = await freePort();
    const second = await startRedis(['cluster-enabled yes', `cluster-port ${bus}`]);
    await first.call('CLUSTER', 'MEET', '127.0.0.1', second.port, bus);
    const id = await second.call('CLUSTER', 'MYID');
    await waitFor(async () => (await first.call('CLUSTER', 'NODES')).includes(id));
    await waitFor(async () => (await second.call('CLUSTER', 'INFO')).includes('cluster_state:ok'));
    const slot = await first.call('CLUSTER', 'KEYSLOT', '{u0}');
    for (const node of [second, first]) await node.call('CLUSTER', 'SETSLOT', slot, 'NODE', id);

    await waitFor(async () => (await statusOf(service)) === 200);
    await expectWorking(service);
    expect(await second.call('DBSIZE')).toBeGreaterThan(0);
  });

  test('a Redis that comes back as a Cluster is surveyed again', async () => {
    const redis = await startRedis();
    const service = await startService({ redis_url: `${redis.url}/0` });
    await redis.kill();
    await redis.start(['--cluster-enabled', 'yes', '--cluster-port', String(await freePort())]);
    await redis.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
    await waitFor(async () => (await statusOf(service)) === 200);
    await service.participateAll('e', ids(64), { alternatives: ['a', 'b'] });
    expect(await service.totals('e')).toEqual([64, 0]);
  });
});
