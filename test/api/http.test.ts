import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseQuery } from '../../src/http/parameters.ts';
import { sendRaw } from '../support/net.ts';
import { startService } from '../support/service.ts';

const QUERY = 'experiment=e&client_id=1&alternatives=a&alternatives=b';

test('a query is read as URLSearchParams reads it', () => {
  const query = fc
    .array(fc.constantFrom('a', '=', '&', '+', '%', '%20', '%2B', '%E0%A4', '%E0%A4%A8', '%zz', ';'))
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(query, (text) => void expect(parseQuery(text)).toEqual([...new URLSearchParams(text)])),
    { seed: 3, numRuns: 2000 },
  );
});

test('parameters come in a query, a form, JSON, plain text or multipart', async () => {
  const service = await startService();
  await service.create({ name: 'e', segmentation_rules: [['attr.plan', [], ['pro']]] });
  const json = {
    experiment: 'e',
    client_id: 7,
    alternatives: ['a', 'b'],
    attr: { plan: 'pro' },
    force: null,
    unknown: { x: [] },
  };
  const multipart = ['experiment"\r\n\r\ne', 'client_id"\r\n\r\n7', 'attr.plan"\r\n\r\npro'].map(
    (part) => `--x\r\nContent-Disposition: form-data; name="${part}\r\n`,
  );
  const requests: [string, unknown, string][] = [
    [
      '',
      'experiment=e&client_id=7&attr[plan]=pro&alternatives[0]=a&alternatives[1]=b',
      'application/x-www-form-urlencoded',
    ],
    ['', json, 'application/json'],
    ['', json, 'text/plain;charset=UTF-8'],
    ['?experiment=e&attr.plan=pro', 'client_id=7', 'text/plain'],
    ['', `${multipart.join('')}--x--\r\n`, 'multipart/form-data; boundary=x'],
  ];
  for (const [query, body, type] of requests) {
    const answer = await service.send('POST', `/participate${query}`, body, { 'content-type': type });
    expect(answer).toMatchObject({
      headers: { 'cache-control': 'no-store' },
      body: { client_id: '7', assignment: { reason: 'attr.plan' } },
    });
    await service.ok(service.send('DELETE', '/api/clients/7'));
  }
  for (const client_id of ['{}', '12345678901234567890']) {
    expect(
      (await service.send('POST', '/participate', `{"experiment":"e","client_id":${client_id}}`)).body.errors[0].path,
    ).toBe('client_id');
  }
});

test('JSONP is always 200, and only for a safe name on a public route', async () => {
  const service = await startService();
  const called = await service.get(`/participate?${QUERY.replace('=1', '=%E7%94%A8')}&callback=sixpack.callback1`);
  expect(called).toMatchObject({
    status: 200,
    headers: { 'content-type': 'application/javascript' },
    text: expect.stringMatching(/^sixpack\.callback1\(\{[ -~]*\}\)$/),
  });
  expect(JSON.parse(called.text.slice('sixpack.callback1('.length, -1)).client_id).toBe('用');
  expect(await service.get('/convert?callback=f')).toMatchObject({
    status: 200,
    text: expect.stringMatching(/^f\(\{"status":"failed"/),
  });
  expect(await service.get('/convert?callback=alert(1)')).toMatchObject({ status: 400, body: { status: 'failed' } });
  expect((await service.get('/experiments/e?callback=f')).body.name).toBe('e');
});

test('odd requests get JSON and no 500, and the health check passes', async () => {
  const service = await startService();
  const send = (target: string, rest = 'HTTP/1.1\r\nHost: localhost') =>
    sendRaw(service.url, `GET ${target} ${rest}\r\nConnection: close\r\n\r\n`);
  const cases: [Promise<{ status: number; text: string }>, number][] = [
    [send(`/participate?${QUERY}&user_agent=%E0%A4%A`), 200],
    [send(`//participate/?${QUERY}`), 200],
    [send(`http://localhost/participate?${QUERY}`), 200],
    [send('/%a'), 404],
    [send('/experiments/%a'), 404],
    [send('/experiments/%00'), 404],
    [send('/_status', 'HTTP/1.1\r\nHost:'), 200],
    [send('/_status', 'HTTP/1.1\r\nHost: a b/c'), 200],
    [send('/_status', 'HTTP/1.0'), 200],
    [send('/participate?experiment=a b'), 400],
    [send(`/participate?${'x=1&'.repeat(1001)}`), 400],
    [send(`/${'x'.repeat(70_000)}`), 400],
    [send('/participate?experiment=e&client_id=%FF'), 400],
  ];
  for (const [index, [pending, status]] of cases.entries()) {
    const answer = await pending;
    expect([index, answer.status, JSON.parse(answer.text).status]).toEqual([
      index,
      status,
      status === 200 ? 'ok' : 'failed',
    ]);
  }
  expect((await service.get('/nope')).body).toEqual({ status: 'failed', message: 'not found' });
  expect(await service.get('/create-experiment')).toMatchObject({
    status: 405,
    headers: { allow: 'POST' },
    body: { message: expect.stringContaining(`curl -X POST ${service.url}/create-experiment`) },
  });
});

test('the script is served compressed, within its budget, with an ETag', async () => {
  const service = await startService();
  const plain = await service.get('/sixpack.js', {}, { 'accept-encoding': 'gzip;q=0' });
  const zipped = await service.get('/sixpack.js', {}, { 'accept-encoding': 'gzip' });
  expect([zipped.headers['content-encoding'], zipped.text]).toEqual(['gzip', plain.text]);
  expect(Number(zipped.headers['content-length'])).toBeLessThanOrEqual(6500);
  expect((await service.get('/sixpack.js', {}, { 'if-none-match': plain.headers.etag })).status).toBe(304);
});

describe('CORS', () => {
  test('allows any origin by default', async () => {
    const service = await startService();
    const preflight = await service.send('OPTIONS', '/convert', undefined, {
      origin: 'https://a.test',
      'access-control-request-headers': 'content-type',
    });
    expect(preflight).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': '*',
        'access-control-allow-headers': 'content-type',
        'access-control-allow-methods': 'GET, POST',
      },
    });
    expect(
      (await service.get('/convert', {}, { origin: 'https://a.test' })).headers['access-control-allow-origin'],
    ).toBe('*');
  });

  test('a pattern takes subdomains and nothing else, and credentials never reach administration', async () => {
    const service = await startService({
      cors_origin: 'https://*.example.com, http://localhost:3000/',
      cors_credentials: true,
      admin_token: 'token',
    });
    const headersFor = async (origin: string, path = '/convert') => (await service.get(path, {}, { origin })).headers;
    for (const origin of ['https://a.example.com', 'https://a.b.example.com', 'http://localhost:3000']) {
      expect(await headersFor(origin)).toMatchObject({
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        vary: 'Origin',
      });
    }
    for (const origin of [
      'https://a.example.com.evil.test',
      'https://evilexample.com',
      'http://a.example.com',
      'https://evil.test/.example.com',
      'null',
    ]) {
      expect(await headersFor(origin), origin).not.toHaveProperty('access-control-allow-origin');
    }
    expect(await headersFor('https://a.example.com', '/api/experiments')).not.toHaveProperty(
      'access-control-allow-credentials',
    );
  });
});
