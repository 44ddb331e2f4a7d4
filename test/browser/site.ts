import { request as forward } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { openPage } from '../support/browser.ts';
import { startHttp } from '../support/net.ts';
import { startService } from '../support/service.ts';

export type Change = [string, string, string | null];

/** A 503 may come before the store has the write, or after it, when only the store's reply was lost. */
type Refusal = 'before the write' | 'after the write';

/** Notes, for every frame, what a visitor could see of the heading. */
function recordFrames() {
  const frames: string[] = [];
  const isHidden = (element: Element | null): boolean =>
    !!element && (getComputedStyle(element).opacity === '0' || isHidden(element.parentElement));
  (function record() {
    const heading = document.querySelector('h1');
    const seen = isHidden(heading) ? '(hidden)' : heading?.textContent;
    if (seen && seen !== frames.at(-1)) frames.push(seen);
    requestAnimationFrame(record);
  })();
  Object.assign(window, { framesSeen: frames });
}

/** A site on one origin, the real service on another behind a gate that can hold its requests, and a browser. */
export async function startSite(settings: Record<string, unknown> = {}, { isWhole = false } = {}) {
  const service = await startService(settings);
  const calls: string[] = [];
  /** The route and the parameters of each call. */
  const sent: any[] = [];
  let gate: Promise<unknown> | undefined;
  let isDown = false;
  const refusals: Refusal[] = [];
  const gateway = await startHttp(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    if (body.length > 0) sent.push({ route: request.url, ...JSON.parse(body.toString()) });
    if (request.url?.startsWith('/participate')) await gate;
    if (request.method !== 'GET') calls.push(`${request.method} ${request.url}`);
    if (isDown && request.method !== 'GET') return void response.destroy();
    const refusal = request.url === '/convert' ? refusals.shift() : undefined;
    if (refusal) {
      if (refusal === 'after the write')
        await service.ok(service.send('POST', '/convert', body, request.headers as Record<string, string>));
      return void response.writeHead(503, { 'access-control-allow-origin': '*', 'retry-after': '1' }).end();
    }
    forward(service.url + request.url, { method: request.method, headers: request.headers, agent: false }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 0, reply.headers)),
    )
      .on('error', () => response.destroy())
      .end(body);
  });

  const pages = new Map<string, { body: string; headers: Record<string, string> }>();
  const visits: string[] = [];
  const origin = await startHttp((request, response) => {
    const { body = '<h1>Elsewhere</h1>', headers = {} } = pages.get(request.url?.split('?')[0] ?? '') ?? {};
    if (request.url !== '/favicon.ico') visits.push(request.url ?? '');
    response
      .writeHead(headers.location ? 302 : 200, { 'content-type': 'text/html; charset=utf-8', ...headers })
      .end(body);
  });
  const page = await openPage({}, { isWhole });
  await page.addInitScript(recordFrames);
  onTestFinished(() => void expect(page.problems).toEqual([]));

  const url = origin.replace('127.0.0.1', 'localhost');
  const tag = (attributes = 'data-experiments="e"') =>
    `<script src="${gateway}/sixpack.js" ${attributes} data-timeout="20000"></script>`;
  function serve(path: string, body: string, head = tag(), headers: Record<string, string> = {}) {
    pages.set(path, { body: `<!doctype html><html><head>${head}</head><body>${body}</body></html>`, headers });
  }

  return {
    ...{ service, page, url, gateway, calls, sent, visits, pages, tag, serve },
    /** An experiment in which everybody gets these changes. */
    experiment: (changes: Change[], fields: object = {}) =>
      service.create({
        name: 'e',
        alternatives: [
          { name: 'a', weight: 0 },
          { name: 'b', changes },
        ],
        ...fields,
      }),
    async open(body: string, head?: string, headers?: Record<string, string>) {
      serve('/', body, head, headers);
      await page.goto(url);
    },
    /** Holds participations until the returned function is called. */
    hold() {
      let release = () => {};
      gate = new Promise((resolve) => {
        release = () => resolve(undefined);
      });
      return release;
    },
    /** Answers the next conversions with a 503, one for each of these. */
    refuse: (...next: Refusal[]) => void refusals.push(...next),
    goDown() {
      isDown = true;
    },
    ready: (): Promise<any[]> => page.evaluate('sixpack.ready'),
    frames: (): Promise<string[]> => page.evaluate('framesSeen'),
    text: (selector = 'h1') => page.evaluate((each) => document.querySelector(each)?.textContent, selector),
    /** Without the empty comments that shield inserted text from the parser. */
    html: async () => (await page.innerHTML('body')).replaceAll('<!---->', ''),
    events: async (goal?: string) => (await service.count({ experiment: 'e', goal })).events,
  };
}

export const HEADING: Change[] = [['//h1', 'innerHTML', 'New']];
export const OLD = '<h1>Old</h1>';
