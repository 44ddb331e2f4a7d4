import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect } from 'node:net';
import { createServer } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runSixpack } from '../support/command.ts';
import { startRedis } from '../support/redis.ts';
import { startService } from '../support/service.ts';
import { hasTlsRedis, newCertificate, startTlsRedis } from '../support/tls.ts';
import { expectWorking, statusOf } from './working.ts';

async function expectDown(settings: Record<string, unknown>, cause: RegExp) {
  const service = await startService(settings);
  expect(await statusOf(service)).toBe(500);
  await expect.poll(() => service.logs).toContainEqual(expect.stringMatching(cause));
}

describe.skipIf(!hasTlsRedis)('Redis over TLS', () => {
  test('is trusted through redis_tls_ca, or not checked at all', async () => {
    const certificate = newCertificate();
    const { tlsUrl: redis_url } = await startTlsRedis(certificate);
    await expectWorking(await startService({ redis_url, redis_tls_ca: certificate.ca }));
    await expectWorking(await startService({ redis_url, redis_tls_verify: false }), 'other');
    // After those, since neither setting may reach beyond its own connection.
    for (const redis_tls_ca of [undefined, newCertificate().ca])
      await expectDown({ redis_url, redis_tls_ca }, /certificate.*redis_tls_ca.*redis_tls_verify: false/);
  });

  test('must have the name that it was given by', async () => {
    const certificate = newCertificate('another.test');
    const { tlsUrl, tlsPort } = await startTlsRedis(certificate);
    for (const redis_url of [tlsUrl, `rediss://127.0.0.1:${tlsPort}`])
      await expectDown({ redis_url, redis_tls_ca: certificate.ca }, /does not match certificate/);
  });

  test('says so when it wants a client certificate, or the URL leaves TLS out', async () => {
    const certificate = newCertificate();
    const { tlsUrl, tlsPort } = await startTlsRedis(certificate, ['tls-auth-clients yes']);
    await expectDown({ redis_url: tlsUrl, redis_tls_ca: certificate.ca }, /tls-auth-clients no/);
    await expectDown({ redis_url: `redis://localhost:${tlsPort}` }, /rediss:\/\//);
  });

  test('is reached through an endpoint that routes by server name', async () => {
    const { ca, cert, key } = newCertificate();
    const { port } = await startRedis();
    const router = createServer({ noDelay: true, cert: readFileSync(cert), key: readFileSync(key) }, (client) => {
      client.on('error', () => undefined);
      if ((client as any).servername !== 'localhost') return void client.destroy();
      client.pipe(connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => client.destroy())).pipe(client);
    }).listen(0, '127.0.0.1');
    await once(router, 'listening');
    onTestFinished(() => void router.close());
    const redis_url = `rediss://localhost:${(router.address() as AddressInfo).port}`;
    await expectWorking(await startService({ redis_url, redis_tls_ca: ca }));
  });

  test.each(['absent.pem', 'package.json'])('stops the start when redis_tls_ca is %s', async (redis_tls_ca) => {
    await expect(startService({ redis_url: 'rediss://localhost:1', redis_tls_ca })).rejects.toThrow(
      `redis_tls_ca must be a file of PEM certificates; cannot use ${redis_tls_ca}`,
    );
  });

  test('is read by import-sixpack with the same settings', async () => {
    const certificate = newCertificate();
    const { tlsUrl } = await startTlsRedis(certificate, [], { dump: 'test/fixtures/sixpack-classic.rdb' });
    const run = (...flags: string[]) => runSixpack(['import-sixpack', '--from', tlsUrl, ...flags]);
    const [doubting, trusting] = await Promise.all([run(), run('--redis-tls-ca', certificate.ca)]);
    expect([doubting.code, doubting.stderr]).toEqual([1, expect.stringMatching(/redis_tls_ca.*redis_tls_verify/)]);
    expect([trusting.code, trusting.stdout]).toEqual([0, expect.stringContaining('new or updated')]);
  });
});
