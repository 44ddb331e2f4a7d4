import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/config/settings.ts';
import { fromEnvironment, fromFile, fromFlags } from '../../src/config/sources.ts';
import { SETTING_KEYS } from '../../src/config/table.ts';
import { tempDir } from '../support/net.ts';

function load({ file = '' as string | Buffer, env = {}, flags = [] as any[] }) {
  const path = join(tempDir(), 'config.yml');
  writeFileSync(path, file);
  return resolveSettings([fromFlags(flags), fromEnvironment(env), fromFile(path)]);
}

test('flags beat the environment, which beats the file, which beats the defaults', () => {
  const { settings } = load({
    file: 'port: 1\nhost: file\ntimezone: Asia/Tokyo\nredis_url: redis://file:7000/3',
    env: { PORT: '2', SIXPACK_HOST: 'env', SIXPACK_CONFIG_REDIS_DB: '4', SIXPACK_CONFIG_TIMEZONE: '' },
    flags: [['port', '3']],
  });
  expect(settings).toMatchObject({
    port: 3,
    host: 'env',
    timezone: 'Asia/Tokyo',
    store_timeout_ms: 250,
    redis: { host: 'file', port: 7000, db: 4 },
  });
});

test.each([
  [{}, undefined],
  [{ SIXPACK_CONFIG_REDIS_PREFIX: 'p' }, undefined],
  [{ SIXPACK_CONFIG_REDIS_PORT: '7000' }, { host: 'localhost', port: 7000, db: 15 }],
  [
    { REDIS_URL: 'rediss://u:p%40ss@[::1]' },
    { host: '::1', port: 6379, db: 15, tls: true, username: 'u', password: 'p@ss' },
  ],
  [{ REDIS_URL: 'redis://h/0' }, { db: 0 }],
  [
    { SIXPACK_CONFIG_REDIS_SENTINELS: 'a:1, b', SIXPACK_CONFIG_REDIS_SENTINEL_SERVICE_NAME: 'main' },
    {
      sentinels: {
        service: 'main',
        nodes: [
          { host: 'a', port: 1 },
          { host: 'b', port: 26_379 },
        ],
      },
    },
  ],
])('%j says where Redis is', (env, expected) => {
  expect(load({ env }).settings.redis).toEqual(expected && expect.objectContaining(expected));
});

test("a Sixpack config.yml and Sixpack's variables work unchanged", () => {
  const file = [
    ...[
      'redis_port: 6379',
      'redis_host: localhost',
      'redis_password: 0123',
      'redis_max_connections: 50',
      'redis_socket_timeout: 5',
      'enabled: True',
    ],
    ...[
      'redis_sentinels: [[one, 26379]]',
      'redis_sentinel_service_name: main',
      'robot_regex: $^|trivial|bot',
      'ignored_ip_addresses: []',
    ],
    ...[
      'asset_path: gen',
      'csrf_disable: false',
      "secret_key: '<your secret key here>'",
      'cors_origin: *   # any',
      'cors_headers: ...',
      'cors_credentials: true',
      'cors_methods: GET',
    ],
  ].join('\n');
  const env = {
    SIXPACK_PORT: 'tcp://10.0.0.1:5000',
    SIXPACK_PROXY_FIX: 'True',
    SIXPACK_METRICS: 'yes',
    SIXPACK_CONFIG_IGNORE_IPS: '1.1.1.1,2.2.2.2',
    SIXPACK_CONFIG_ASSET_PATH: 'gen',
  };
  const { settings, warnings } = load({ file, env });
  expect(warnings).toEqual([]);
  expect(settings).toMatchObject({
    port: 5000,
    trust_proxy: 1,
    metrics: true,
    cors_origin: ['*'],
    redis: { password: '0123', sentinels: { nodes: [{ host: 'one' }] } },
  });
  expect([settings.secret_key, settings.cors_headers, settings.ignored_ip_addresses.ranges.length]).toEqual([
    undefined,
    undefined,
    2,
  ]);
});

test('a file is read as people save it', () => {
  const text = 'Port : " 8080 "\r\nLog-Level: WARN\r\nauto_create: No\r\nhost_map: {Café.test: shop}\r\n';
  for (const file of [
    text,
    text.replaceAll(/^(\S+:) /gm, '$1\u00a0'),
    `\uFEFF${text}`,
    Buffer.from(`\uFEFF${text}`, 'utf16le'),
    Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  ]) {
    expect(load({ file }).settings).toMatchObject({ port: 8080, log_level: 'warn', auto_create: false });
  }
  expect(() => load({ file: Buffer.from(text, 'latin1') })).toThrow('line 4 is not valid UTF-8; save it as UTF-8');
});

test('variables give lists and maps', () => {
  const env = {
    SIXPACK_CONFIG_GOALS: 'a, b',
    SIXPACK_CONFIG_HOST_MAP: '{"a.test": "shop"}',
    SIXPACK_CONFIG_CORS_ORIGIN: '["https://a.test"]',
    SIXPACK_CONFIG_ADMIN_TOKEN: '[007]',
  };
  expect(load({ env }).settings).toMatchObject({
    goals: [{ name: 'a' }, { name: 'b' }],
    host_map: new Map([['a.test', 'shop']]),
    cors_origin: ['https://a.test'],
    admin_token: '[007]',
  });
});

test('an unknown key warns, with the nearest known one', () => {
  const { warnings } = load({ file: 'redis_hots: x', env: { SIXPACK_CONFIG_ADMIN_TOKN: 'x' } });
  expect(warnings).toEqual([
    expect.stringMatching(/nearest is SIXPACK_CONFIG_ADMIN_TOKEN$/),
    expect.stringMatching(/redis_hots.*nearest is redis_host$/),
  ]);
});

test.each([
  [{ env: { SIXPACK_PORT: 'abc' } }, /^port, from the variable SIXPACK_PORT: must be a whole number.*"abc"/],
  [{ file: 'timezone: Mars/Base' }, /^timezone, from .*config\.yml: must be an IANA/],
  [{ flags: [['db_failover', 'maybe']] }, /^db_failover, from the flag --db-failover: must be true, false or hash/],
  [{ file: 'robot_regex: (?=x)' }, /look-around/],
  [{ file: 'ignored_ip_addresses: [10.0.0.0/33]' }, /^ignored_ip_addresses\.0.*CIDR/],
  [{ file: 'experiments:\n  e:\n    alternatives: [a]' }, /^experiments\.e\.alternatives, from .*at least two/],
  [{ file: 'webhooks: [{url: "ftp://x"}]' }, /^webhooks\.0\.url/],
  [{ file: 'redis_sentinels: a:1' }, /set together/],
  [{ file: 'port: 1\nport: 2' }, /line 2/],
  [{ file: '- a list' }, /map of settings/],
  [{ env: { REDIS_URL: 'http://:hunter2@h' } }, /^redis_url, from the variable REDIS_URL: (?!.*hunter2)/],
  [{ file: 'admin_token: "hunter2' }, /^(?!.*hunter2).*line 1/s],
])('bad setting %# stops the start, and says why', (sources, message) => {
  expect(() => load(sources)).toThrow(message);
});

test('config.example.yml changes nothing as it is, and shows every setting in a form that works', () => {
  const example = readFileSync('config.example.yml', 'utf8');
  expect(load({ file: example }).settings).toEqual(load({}).settings);
  const file = example.replaceAll(/^#(?! [A-Z]|$) /gm, '').replace(/^redis_cluster_nodes.*$/m, '');
  const { written, warnings } = load({ file });
  expect([SETTING_KEYS.filter((key) => written.get(key)?.origin === 'the default'), warnings]).toEqual([
    ['redis_cluster_nodes'],
    [],
  ]);
});

test('the docs list every setting', () => {
  const docs = readFileSync('docs/settings.md', 'utf8');
  expect(SETTING_KEYS.filter((key) => !docs.includes(`\`${key}\``))).toEqual([]);
});
