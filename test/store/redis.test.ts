import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findTool, TOOLS } from '../../scripts/tools.js';
import { ids } from '../support/api.ts';
import { runSixpack, serveSixpack } from '../support/command.ts';
import { freePort, startTcpProxy, tempDir } from '../support/net.ts';
import { hasRedis, startCluster, startRedis } from '../support/redis.ts';
import { startService } from '../support/service.ts';

const swapsIn = (traffic: string) => traffic.match(/\r\n\[\[\[/g)?.length ?? 0;

describe.skipIf(!hasRedis)('Redis', () => {
  test('/participate is one round trip, new or returning, and so is a batch', async () => {
    const proxy = await startTcpProxy((await startRedis()).port);
    const service = await startService({ redis_host: '127.0.0.1', redis_port: proxy.port });
    for (const name of ids(10, 'e'))
      await service.create({ name, segmentation_rules: [['location', ['india'], ['japan']]] });
    await service.core.catalog.refresh();

    const requests = [
      () => service.participate('e-0', 'x', { ip_address: '49.44.0.1', user_agent: 'safari' }),
      () => service.participate('e-0', 'x'),
      () => service.ok(service.get('/participate/batch', { client_id: 'y', experiment: ids(10, 'e') })),
    ];
    for (const request of requests) {
      proxy.sent = '';
      await request();
      // Besides the swap, only the background's look at whether anything has changed, or needs mending.
      const commands = proxy.sent
        .split(/^\*\d+\r\n/m)
        .filter((command) => command && !/experiments:stamp|sweeps:revisions|hgetall/i.test(command));
      expect([commands.length, swapsIn(proxy.sent)]).toEqual([1, 1]);
    }
  });

  test('stores no raw id, keeps clear of Sixpack, and frees what a delete leaves', async () => {
    const redis = await startRedis([], { dump: 'test/fixtures/sixpack-classic.rdb' });
    const keys = () => redis.use((client) => client.keys('*'));
    const sixpackKeys = await keys();
    const proxy = await startTcpProxy(redis.port);
    const service = await startService({ redis_host: '127.0.0.1', redis_port: proxy.port });
    expect(service.logs.join()).toContain('sixpack import-sixpack');

    await service.create({ name: 'button-color', group: 'g' });
    await service.participateAll('button-color', ids(300, 'private'));
    await service.ok(service.convert('button-color', 'private-1', { kpi: 'buy', event_id: 'private-order' }));
    expect((await keys()).filter((key) => !sixpackKeys.includes(key) && !/^sxp:(v1:|format$)/.test(key))).toEqual([]);

    await service.ok(service.send('DELETE', '/api/experiments/button-color'));
    await service.core.sweeper.run();
    const left = (await keys()).filter(
      (key) => !sixpackKeys.includes(key) && !/:(closed|stamp|probe|format)$/.test(key),
    );
    // Only the seed stays, by which a new experiment of this name is told that it reuses the split.
    expect(left.sort()).toEqual(['bodies', 'revisions'].map((part) => `sxp:v1:{documents}:seeds:${part}`));
    expect(await keys()).toEqual(expect.arrayContaining(sixpackKeys));
    expect(proxy.sent).not.toMatch(/private|\r\n(keys|scan|hgetall|flushdb)\r\n/i);
  });

  test('one experiment spreads over every node of a cluster', async () => {
    const nodes = await startCluster();
    onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.remove()))));
    const service = await startService({ redis_cluster_nodes: `127.0.0.1:${nodes[0].port}` });
    await service.create({ name: 'busy' });
    await service.participateAll('busy', ids(900));
    for (const node of nodes) expect(await node.call('DBSIZE')).toBeGreaterThan(240);
    expect([await service.totals('busy'), await service.differences()]).toEqual([[900, 0], []]);

    const byOneNode = await startService({ redis_url: nodes[0].url });
    await byOneNode.participateAll('busy', ids(64, 'more'));
    expect([await byOneNode.totals('busy'), await byOneNode.differences()]).toEqual([[964, 0], []]);
    expect(byOneNode.logs).toContainEqual(expect.stringMatching(/^info: .* is a node of a Cluster/));
    await expect(startService({ redis_url: `${nodes[0].url}/3` })).rejects.toThrow(/cluster mode.*such as \/0/);
  });

  test('works with a password, and says what is wrong without it', async () => {
    const redis = await startRedis(['requirepass s3cr3t/@']);
    const service = await serveSixpack({
      redis_url: `redis://:${encodeURIComponent('s3cr3t/@')}@127.0.0.1:${redis.port}`,
    });
    expect(await service.participate('e', '1', { alternatives: ['a', 'b'] })).toMatchObject({ counted: true });
    expect(service.output.stdout).not.toContain('s3cr3t');

    for (const password of [['--redis-password', 'n0t-it'], []]) {
      const { code, stderr } = await runSixpack(['--redis-url', redis.url, ...password]);
      expect([code, stderr]).toEqual([1, expect.stringContaining('check redis_password')]);
      expect(stderr).not.toContain('n0t-it');
    }
  });

  test('works as the ACL user that the docs describe', async () => {
    const [, rules] = /^ACL SETUSER sixpack (.+)$/m.exec(readFileSync('docs/redis.md', 'utf8')) ?? [];
    const redis = await startRedis([`user sixpack ${rules}`, 'user default off']);
    const service = await startService({ redis_url: `redis://sixpack:PASSWORD@127.0.0.1:${redis.port}` });
    await service.participate('e', '1', { alternatives: ['a', 'b'] });
    await service.ok(service.convert('e', '1', { kpi: 'buy' }));
    await service.ok(service.send('DELETE', '/api/clients/1'));
    expect(await service.differences()).toEqual([]);
    await service.ok(service.send('DELETE', '/api/experiments/e'));
    await service.core.sweeper.run();
    expect(service.logs).toEqual([]);
  });

  test.skipIf(!findTool(TOOLS.openssl))('speaks TLS, and checks the certificate', async () => {
    const [certificate, key] = ['cert.pem', 'key.pem'].map((name) => join(tempDir(), name));
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(
      'openssl',
      ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', certificate, ...subject],
      { stdio: 'ignore' },
    );
    const port = await freePort();
    await startRedis([
      `tls-port ${port}`,
      `tls-cert-file ${certificate}`,
      `tls-key-file ${key}`,
      'tls-auth-clients no',
    ]);
    const settings = { redis_url: `rediss://127.0.0.1:${port}` };

    const trusting = await serveSixpack(settings, { env: { NODE_EXTRA_CA_CERTS: certificate } });
    expect(await trusting.participate('e', '1', { alternatives: ['a', 'b'] })).toMatchObject({ counted: true });
    const doubting = await serveSixpack(settings);
    expect((await doubting.get('/_status')).status).toBe(500);
    expect(doubting.output.stdout).toMatch(/self.signed certificate/);
  });

  test('never writes to database 0 in place of one that was named and does not exist', async () => {
    const redis = await startRedis(['databases 1']);
    const { code, stderr } = await runSixpack(['--redis-url', `${redis.url}/15`]);
    expect([code, stderr, await redis.call('DBSIZE')]).toEqual([1, expect.stringContaining('such as /0'), 0]);
  });

  test('refuses a newer format', async () => {
    const redis = await startRedis();
    await redis.use((client) => client.set('sxp:format', 3));
    await expect(startService({ redis_url: redis.url })).rejects.toThrow(/holds data in format 3.*upgrade/);
  });
});
