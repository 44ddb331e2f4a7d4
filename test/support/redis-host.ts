import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** Takes a command, its name in lower case, and gives the error to answer with, if any. */
type Refuse = (command: string[]) => string | false | undefined;

const encode = (command: string[]) =>
  `*${command.length}\r\n${command.map((part) => `$${part.length}\r\n${part}\r\n`).join('')}`;

/** The first whole command in `text`, and what follows it. */
function decode(text: string): [command: string[], rest: string] | undefined {
  const head = /^\*(\d+)\r\n/.exec(text);
  if (!head) return undefined;
  const command: string[] = [];
  let offset = head[0].length;
  while (command.length < Number(head[1])) {
    const size = /^\$(\d+)\r\n/.exec(text.slice(offset, offset + 16));
    if (!size) return undefined;
    const start = offset + size[0].length;
    offset = start + Number(size[1]) + 2;
    if (offset > text.length) return undefined;
    command.push(text.slice(start, offset - 2));
  }
  return [command, text.slice(offset)];
}

/** Imitates a hosted Redis in front of a real one: it refuses some commands in its own words, or answers late. */
export async function startRedisHost(targetPort: number, refuse: Refuse = () => undefined) {
  const host = { url: '', delayMs: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    let pending = '';
    client.on('data', (chunk) => {
      pending += chunk.toString('latin1');
      for (let next = decode(pending); next; next = decode(pending)) {
        const [[name, ...args], rest] = next;
        pending = rest;
        const refusal = refuse([name.toLowerCase(), ...args]);
        // Redis itself gives the refusal, which keeps the replies in order.
        const command = refusal ? ['EVAL', 'return { err = ARGV[1] }', '0', refusal] : [name, ...args];
        upstream.write(encode(command), 'latin1');
      }
    });
    upstream.on('data', (chunk) =>
      host.delayMs ? setTimeout(() => client.write(chunk), host.delayMs) : client.write(chunk),
    );
    client.on('close', () => upstream.end()).on('error', () => undefined);
    upstream.on('close', () => client.destroy()).on('error', () => undefined);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  host.url = `redis://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return host;
}
