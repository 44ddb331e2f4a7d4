import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Call, SCENARIOS } from './calls.ts';

export interface Pin {
  call: string;
  status: number;
  headers: Record<string, string>;
  body: unknown;
}

const UNPINNED_HEADERS = ['date', 'connection', 'keep-alive', 'content-length', 'transfer-encoding'];

/** Takes out what differs from run to run. */
function steady(text: string, port: number) {
  return text
    .replaceAll(`:${port}`, ':PORT')
    .replaceAll(/\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[\d.]+Z)?)?/g, (_, time) => (time ? 'TIME' : 'DATE'))
    .replaceAll(/"date":"\d{4}(-\d\d)?"/g, '"date":"DATE"')
    .replaceAll(/("next_cursor":|"version":)"[^"]+"/g, '$1"ANY"')
    .replace(/^sixpack_session=[^;]+/, 'sixpack_session=ANY')
    .replace(/^W\/".+"$/, 'W/"ANY"');
}

const allOf = (text: string, pattern: RegExp) =>
  Object.fromEntries([...text.matchAll(pattern)].map(([, found]) => [found, true]));

/** What a program could rely on: all of JSON, and of a page its title, links and fields. */
function gistOf(line: string, type: string, text: string): unknown {
  if (text === '' || /^\w+ \/(sixpack\.js|assets\/d|favicon)/.test(line)) return text !== '';
  if (line === 'GET /openapi.json')
    return Object.fromEntries(
      Object.entries<any>(JSON.parse(text).paths).flatMap(([path, methods]) =>
        Object.entries<any>(methods).map(([method, { operationId, parameters, security }]) => [
          `${method} ${path}`,
          {
            operationId,
            security,
            parameters: Object.fromEntries(parameters.map((each: any) => [each.name, each.in])),
          },
        ]),
      ),
    );
  if (type.startsWith('application/json')) return JSON.parse(text);
  if (type === 'application/javascript') {
    const [, callback = '', json = ''] = /^([^(]*)\((.*)\)$/s.exec(text) ?? [];
    return { [callback]: JSON.parse(json) };
  }
  if (type.startsWith('text/csv')) {
    const [columns = [], ...rows] = text.split('\r\n').map((row) => row.split(','));
    return rows.slice(0, -1).map((row) => Object.fromEntries(row.map((cell, index) => [columns[index], cell])));
  }
  if (type.startsWith('text/plain')) return allOf(text, /^(\w+(?:\{.*\})?) /gm);
  if (!type.startsWith('text/html')) return text;
  return {
    title: /<title>(.*?)<\/title>/.exec(text)?.[1],
    links: allOf(text, / (?:href|action)="(\/[^"]*)"/g),
    fields: allOf(text, /<(?:input|select|textarea)[^>]* name="([^"]+)"/g),
  };
}

async function send(port: number, { line, body, headers, version = 'HTTP/1.1' }: Call, latest: Record<string, string>) {
  const all = {
    host: `127.0.0.1:${port}`,
    'user-agent': 'curl/8.5.0',
    connection: 'close',
    ...(body !== undefined && !headers?.['transfer-encoding'] && { 'content-length': `${Buffer.byteLength(body)}` }),
    ...headers,
  };
  const lines = Object.entries(all).flatMap(([name, value]) =>
    value === null ? [] : `${name}: ${latest[value] ?? value}\r\n`,
  );
  const socket = connect(port, '127.0.0.1');
  const chunks: Buffer[] = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => undefined);
  socket.write(`${line} ${version}\r\n${lines.join('')}\r\n${body ?? ''}`);
  await new Promise((resolve) => socket.on('close', resolve));
  const [head = '', ...rest] = Buffer.concat(chunks).toString().split('\r\n\r\n');
  const [statusLine = '', ...fields] = head.split('\r\n');
  const pairs = fields.map((field) => /^([^:]+): ?(.*)$/.exec(field) ?? []);
  return {
    status: Number(statusLine.split(' ')[1]),
    headers: Object.fromEntries(pairs.map(([, name = '', value = '']) => [name.toLowerCase(), value])),
    // Only a reply without a body is ever chunked.
    text: rest.join('\r\n\r\n').replace(/^0\r\n\r\n$/, ''),
  };
}

async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts the command at `sixpack`, makes a scenario's calls one by one, and gives what they were answered. */
export async function play(sixpack: string, scenario: string, gist = gistOf): Promise<Pin[]> {
  const { flags, calls } = SCENARIOS[scenario];
  const cwd = mkdtempSync(join(tmpdir(), 'sixpack-replies-'));
  // A zone in which it is noon, so that no day ends during the script.
  const hours = new Date().getUTCHours() - 12;
  const usual = ['--port', '0', '--store-timeout-ms', '20000', '--timezone', `Etc/GMT${hours < 0 ? '' : '+'}${hours}`];
  const closed = String(await closedPort());
  const child = spawn(process.execPath, [sixpack, ...usual, ...flags.map((flag) => flag.replace('$closed', closed))], {
    cwd,
    env: {},
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  try {
    const port = await new Promise<number>((resolve, reject) => {
      void exited.then(() => reject(new Error(`${sixpack} ended`)));
      child.stdout.on('data', (chunk) => {
        const found = /listening on http:\S+:(\d+)/.exec(String(chunk));
        if (found) resolve(Number(found[1]));
      });
    });
    const latest: Record<string, string> = {};
    const pins: Pin[] = [];
    for (const call of calls) {
      const { status, headers, text } = await send(port, call, latest);
      latest.$etag = headers.etag ?? latest.$etag;
      latest.$cookie = headers['set-cookie']?.split(';')[0] ?? latest.$cookie;
      if (call.unpinned) continue;
      const kept = Object.entries<string>(headers).filter(([name]) => !UNPINNED_HEADERS.includes(name));
      pins.push({
        call: call.line.slice(0, 200),
        status,
        headers: Object.fromEntries(kept.map(([name, value]) => [name, steady(value, port)])),
        body: gist(call.line, headers['content-type'] ?? '', steady(text, port)),
      });
    }
    return pins;
  } finally {
    child.kill('SIGKILL');
    await exited;
    rmSync(cwd, { recursive: true, force: true });
  }
}
