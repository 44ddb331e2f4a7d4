import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export { setTimeout as sleep } from 'node:timers/promises';

/** Below the range that the system hands out by itself, so that it is still free when a server is started on it again. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = 12_000 + Math.floor(Math.random() * 18_000);
    const server = createServer().listen(port, '127.0.0.1');
    const isFree = await once(server, 'listening').then(
      () => true,
      () => false,
    );
    await new Promise((resolve) => server.close(resolve));
    if (isFree) return port;
  }
}

export function tempDir(): string {
  const directory = mkdtempSync(join(tmpdir(), 'sixpack-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true, maxRetries: 5 }));
  return directory;
}

export async function startHttp(listener: RequestListener): Promise<string> {
  const server = createHttpServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Sends bytes exactly as given, and resolves to all that comes back before the server closes. */
export async function sendRaw(url: string, request: string | Buffer) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  const chunks: Buffer[] = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => undefined);
  socket.write(request);
  await new Promise((resolve) => socket.on('close', resolve));
  const [head = '', ...rest] = Buffer.concat(chunks).toString().split('\r\n\r\n');
  return { status: Number(head.split(' ')[1]), head, text: rest.join('\r\n\r\n') };
}

/** Stands between a client and a local server, to watch or to break the connection. */
export async function startTcpProxy(targetPort: number) {
  const proxy = { port: 0, sent: '', replyDelayMs: 0, cutReplyTo: undefined as RegExp | undefined };
  const server = createServer((client) => {
    const upstream = connect(targetPort, '127.0.0.1');
    let isCutting = false;
    client.on('data', (chunk) => {
      proxy.sent += chunk;
      if (proxy.cutReplyTo?.test(chunk.toString())) {
        isCutting = true;
        proxy.cutReplyTo = undefined;
      }
      upstream.write(chunk);
    });
    // In a line, so that replies keep their order when the delay changes.
    let replied: Promise<unknown> = Promise.resolve();
    upstream.on('data', (chunk) => {
      if (isCutting) return void client.destroy();
      replied = Promise.all([replied, proxy.replyDelayMs && delay(proxy.replyDelayMs)]).then(() => client.write(chunk));
    });
    client.on('close', () => upstream.end()).on('error', () => undefined);
    upstream.on('close', () => client.destroy()).on('error', () => undefined);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  proxy.port = (server.address() as AddressInfo).port;
  return proxy;
}
