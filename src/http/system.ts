import { z } from 'zod';
import type { Core } from '../core/core.ts';
import { readAsset, VERSION } from '../support/package.ts';
import { adminRoute } from './admin/route.ts';
import { firstValues, parseQuery } from './parameters.ts';
import { failed, headersFor, ok, okSchema, STORE_UNAVAILABLE, staticReply } from './replies.ts';
import type { Route } from './route.ts';
import { asJsonp } from './visitor/route.ts';

/** `scrape` gives the metrics of the whole service, which may be several processes. */
export function systemRoutes({ health, metrics }: Core, scrape: () => Promise<string>): Route[] {
  return [
    {
      name: 'status',
      methods: ['GET'],
      path: '/_status',
      access: 'public',
      doc: {
        summary: '200 while the store accepts writes, and otherwise 500',
        reply: okSchema({ version: z.string() }),
      },
      async handle(call) {
        const reply = await health.check().then(
          () => ok({ version: VERSION }),
          () => failed(500, STORE_UNAVAILABLE),
        );
        return asJsonp(reply, firstValues(parseQuery(call.query)).callback);
      },
    },
    {
      name: 'script',
      methods: ['GET'],
      path: '/sixpack.js',
      access: 'public',
      doc: { summary: 'The browser script', reply: 'application/javascript' },
      handle: staticReply(() => readAsset('sixpack.js'), {
        ...headersFor('application/javascript; charset=utf-8'),
        // A page waits for this script, so a cached copy should serve while the service is slow or away.
        'Cache-Control': 'public, max-age=600, stale-while-revalidate=86400, stale-if-error=604800',
        'Cross-Origin-Resource-Policy': 'cross-origin',
      }),
    },
    adminRoute({
      name: 'metrics',
      method: 'GET',
      path: '/metrics',
      summary: 'Prometheus metrics',
      reply: 'text/plain',
      handle: async () => ({ status: 200, headers: headersFor(metrics.registry.contentType), body: await scrape() }),
    }),
  ];
}
