import { Agent, type IncomingHttpHeaders } from 'node:http';
import supertest, { type Test } from 'supertest';
import { expect } from 'vitest';

type Query = Record<string, unknown>;

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
  body: any;
}

export function queryOf(query: Query) {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => [name, String(each)]),
  );
  return new URLSearchParams(pairs).toString();
}

export const ids = (count: number, prefix = 'client') =>
  Array.from({ length: count }, (_, index) => `${prefix}-${index}`);

/** Calls a running service through supertest, as curl would. */
export class Api {
  readonly #agent = new Agent({ keepAlive: true, maxSockets: 64 });

  constructor(
    readonly url: string,
    private readonly token?: string,
  ) {}

  async send(
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string | undefined> = {},
  ): Promise<Answer> {
    const usual = { 'user-agent': 'curl/8.5.0', 'accept-encoding': 'identity' };
    const all = { ...usual, authorization: this.token && `Bearer ${this.token}`, ...headers };
    const request = (supertest(this.url) as any)[method.toLowerCase()](path) as Test;
    request.agent(this.#agent).responseType('blob');
    request.set(
      Object.fromEntries(Object.entries(all).filter((pair): pair is [string, string] => pair[1] !== undefined)),
    );
    // As bytes, which superagent sends as they are, whatever the Content-Type.
    const payload = typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body);
    if ('transfer-encoding' in all) request.write(Buffer.from(payload));
    else if (payload !== undefined) request.serialize((bytes) => bytes).send(Buffer.from(payload));

    const response = await request;
    const bytes = Buffer.isBuffer(response.body) ? response.body : Buffer.alloc(0);
    const text = bytes.toString();
    const isJson = response.type === 'application/json' && text !== '';
    return {
      status: response.status,
      headers: response.headers,
      bytes,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }

  get(path: string, query: Query = {}, headers: Record<string, string | undefined> = {}) {
    return this.send('GET', Object.keys(query).length > 0 ? `${path}?${queryOf(query)}` : path, undefined, headers);
  }

  /** The body of a call that must succeed. */
  async ok(pending: Promise<Answer>) {
    const { status, body, text } = await pending;
    expect(status, text).toBe(200);
    return body;
  }

  create(definition: Query) {
    return this.ok(this.send('POST', '/create-experiment', { alternatives: ['a', 'b'], ...definition }));
  }

  patch(name: string, fields: unknown) {
    return this.send('PATCH', `/api/experiments/${encodeURIComponent(name)}`, fields);
  }

  command(name: string, command: string) {
    return this.ok(this.send('POST', `/api/experiments/${encodeURIComponent(name)}/${command}`));
  }

  setWinner(name: string, alternative: string) {
    return this.ok(this.send('PUT', `/api/experiments/${encodeURIComponent(name)}/winner`, { alternative }));
  }

  async participate(
    experiment: string,
    client_id: string,
    query: Query = {},
    headers: Record<string, string | undefined> = {},
  ) {
    return (await this.ok(this.get('/participate', { experiment, client_id, ...query }, headers))).assignment;
  }

  participateAll(experiment: string, clients: string[], query: Query = {}) {
    return Promise.all(clients.map((client) => this.participate(experiment, client, query)));
  }

  convert(experiment: string, client_id: string, query: Query = {}) {
    return this.get('/convert', { experiment, client_id, ...query });
  }

  track(client_id: string, query: Query = {}) {
    return this.get('/track', { client_id, ...query });
  }

  summary(name: string) {
    return this.ok(this.get(`/experiments/${encodeURIComponent(name)}`));
  }

  /** `[participants, conversions]` */
  async totals(name: string) {
    const { total_participants, total_conversions } = await this.summary(name);
    return [total_participants, total_conversions];
  }

  results(name: string, query: Query = {}) {
    return this.ok(this.get(`/api/experiments/${encodeURIComponent(name)}/results`, query));
  }

  count(query: Query = {}) {
    return this.ok(this.get('/api/count', query));
  }

  hangUp() {
    this.#agent.destroy();
  }
}
