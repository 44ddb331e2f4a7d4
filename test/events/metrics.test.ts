import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { Api, ids } from '../support/api.ts';
import { serveSixpack } from '../support/command.ts';
import { startService } from '../support/service.ts';

test("StatsD gets Sixpack's names", async () => {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  onTestFinished(() => void socket.close());
  const lines: string[] = [];
  socket.on('message', (message) => lines.push(...message.toString().trim().split('\n')));

  const service = await startService({ metrics: true, statsd_url: `udp://127.0.0.1:${socket.address().port}/ab` });
  await service.participate('e', '1', { alternatives: ['a', 'b'] });
  await service.get('/a-stranger-chose-this');
  await expect
    .poll(() => lines)
    .toEqual([
      ...[
        'ab.participate.count:1|c',
        expect.stringMatching(/^ab\.participate\.response_time:[\d.]+\|ms$/),
        'ab.response_code.200:1|c',
      ],
      ...['ab.other.count:1|c', expect.any(String), 'ab.response_code.404:1|c'],
    ]);
});

test('no label of /metrics or line of the access log comes from a request', async () => {
  const service = await startService({ access_log: true });
  await service.create({ name: 'stranger', segmentation_rules: [['attr.stranger', ['x'], []]] });
  await service.participate('stranger', 'stranger', { 'attr.stranger': 'x' });
  await service.convert('stranger', 'stranger', { kpi: 'stranger' });
  for (const path of ['/stranger', '/api/clients/stranger']) await service.get(path);
  await service.get('/metrics');
  const { text } = await service.get('/metrics');
  for (const line of [
    'sixpack_requests_total{route="participate",status="200"} 1',
    'sixpack_assignments_total{reason="attr"} 1',
    'sixpack_conversions_total{scope="experiment"} 1',
    'sixpack_experiments{state="running"} 1',
    'sixpack_store_up 1',
  ]) {
    expect(text).toContain(`${line}\n`);
  }
  expect(service.logs[1]).toMatch(/"method":"GET","path":"\/participate","status":200/);
  expect(text + service.logs).not.toContain('stranger');
});

test('workers share the port and the store, add up their metrics, and are replaced when they die', async () => {
  const service = await serveSixpack({ workers: 2, access_log: true });
  const pids = () =>
    new Set(
      service.output.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
        .filter(({ msg }) => msg === 'request')
        .map(({ pid }) => pid),
    );
  const statusOnNewConnection = async () =>
    (await new Api(service.url).get('/_status', {}, { connection: 'close' })).status;
  await expect.poll(() => statusOnNewConnection().then(() => pids().size)).toBe(2);

  await service.participateAll('e', ids(200), { alternatives: ['a', 'b'] });
  expect(await service.totals('e')).toEqual([200, 0]);
  for (const { text } of await Promise.all(ids(4).map(() => service.get('/metrics')))) {
    expect(text).toContain('sixpack_requests_total{route="participate",status="200"} 200\n');
    expect(text).toContain('sixpack_experiments{state="running"} 1\n');
  }

  process.kill([...pids()][0], 'SIGKILL');
  await expect.poll(() => service.output.stdout).toContain('starting another');
  await expect.poll(() => statusOnNewConnection().then(() => pids().size)).toBe(3);
  service.child.kill('SIGTERM');
  expect(await service.exited).toBe(0);
  for (const pid of pids()) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
});
