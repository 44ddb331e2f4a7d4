import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { serveSixpack } from '../support/command.ts';
import { freePort } from '../support/net.ts';

async function startCollector(port: number) {
  const sockets: Socket[] = [];
  const collector = {
    text: '',
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => undefined));
    socket.on('data', (chunk) => {
      collector.text += chunk;
    });
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(collector.stop);
  return collector;
}

test.each(['away', 'there'])(
  'StatsD over TCP outlasts restarts, and SIGTERM exits with 0 when it is %s',
  async (end) => {
    const port = await freePort();
    const service = await serveSixpack({ metrics: true, statsd_url: `tcp://127.0.0.1:${port}/ab` });
    await service.get('/_status');
    await expect
      .poll(service.messages)
      .toContainEqual(expect.stringContaining('StatsD at 127.0.0.1 cannot be reached'));

    async function startAndHear() {
      const collector = await startCollector(port);
      await expect.poll(() => service.get('/_status').then(() => collector.text)).toMatch(/^ab\.status\.count:1\|c\n/m);
      return collector;
    }
    await (await startAndHear()).stop();
    const collector = await startAndHear();
    if (end === 'away') await collector.stop();

    await service.get('/sixpack.js');
    service.child.kill('SIGTERM');
    expect(await service.exited).toBe(0);
    await expect.poll(() => collector.text.includes('ab.script.count')).toBe(end === 'there');
  },
);
