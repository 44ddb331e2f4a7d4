import type { IncomingMessage, ServerResponse } from 'node:http';
import { remembered } from '../support/collections.ts';
import type { Respond } from './responder.ts';
import type { Call, Reply } from './route.ts';
import type { Router } from './router.ts';

/** As much as is thrown away of a body that was refused, so that its sender gets to read why. */
const MOST_DISCARDED_BYTES = 16 * 1024 * 1024;

function hasNoBody(status: number): boolean {
  return status === 204 || status === 304;
}

class NodeCall implements Call {
  readonly method: string;

  constructor(
    private readonly request: IncomingMessage,
    readonly query: string,
    readonly params: Call['params'],
  ) {
    this.method = request.method ?? 'GET';
  }

  get isHttp10(): boolean {
    return this.request.httpVersion === '1.0';
  }

  get isHttps(): boolean {
    return 'encrypted' in this.request.socket || this.header('x-forwarded-proto') === 'https';
  }

  header(name: string): string | undefined {
    const value = this.request.headers[name];
    return typeof value === 'string' ? value : undefined;
  }

  peer(): string | undefined {
    return this.request.socket.remoteAddress;
  }

  chunks(): AsyncIterable<Uint8Array> {
    return this.request.iterator({ destroyOnReturn: false });
  }
}

function discardRest(request: IncomingMessage): void {
  let discarded = 0;
  request.on('data', ({ length }: Buffer) => {
    discarded += length;
    if (discarded > MOST_DISCARDED_BYTES) request.destroy();
  });
  request.resume();
}

const asList = remembered((headers: Reply['headers']) => Object.entries(headers).flat());

export type Listener = (request: IncomingMessage, response: ServerResponse) => void;

/** For `node:http`. It makes no `Request` or `Response`, which would cost more than all the rest of a visitor's call. */
export function toListener(router: Router, respond: Respond): Listener {
  return (request, response) => {
    const url = request.url ?? '/';
    const mark = url.indexOf('?');
    const target = mark < 0 ? url : url.slice(0, mark);
    const { routes, params } = router(target.startsWith('/') ? target : target.replace(/^\w+:\/\/[^/]*/, ''));
    respond(routes, new NodeCall(request, mark < 0 ? '' : url.slice(mark + 1), params))
      .then(({ status, headers, body }) => {
        if (!request.complete) discardRest(request);
        response.writeHead(
          status,
          hasNoBody(status) ? headers : [...asList(headers), 'Content-Length', String(Buffer.byteLength(body))],
        );
        response.end(body);
      })
      .catch(() => response.destroy());
  };
}

/** `env` is what `@hono/node-server` passes along, and tells the visitor's address. */
export type FetchHandler = (request: Request, env?: unknown) => Promise<Response>;

/** For Hono, and anything else that speaks `fetch`. */
export function toFetch(router: Router, respond: Respond): FetchHandler {
  return async (request, env) => {
    const url = new URL(request.url);
    const { incoming } = (env ?? {}) as { incoming?: IncomingMessage };
    const { routes, params } = router(url.pathname);
    const { status, headers, body } = await respond(routes, {
      method: request.method,
      query: url.search.slice(1),
      params,
      isHttp10: false,
      isHttps: url.protocol === 'https:' || request.headers.get('x-forwarded-proto') === 'https',
      header: (name) => request.headers.get(name) ?? (name === 'host' ? url.host : undefined),
      peer: () => incoming?.socket?.remoteAddress,
      chunks: () => request.body,
    });
    return new Response(hasNoBody(status) || request.method === 'HEAD' ? null : body, { status, headers });
  };
}
