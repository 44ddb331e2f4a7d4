import { Hono } from 'hono';
import { Registry } from 'prom-client';
import { z } from 'zod';
import type { Settings } from '../config/settings.ts';
import type { StoreHealth } from '../store/health.ts';
import { readAsset, VERSION } from '../support/package.ts';
import { readQuery } from './parameters.ts';
import { failed, fixedReply, ok, okSchema, outageMessage } from './replies.ts';
import { describe, reader } from './route.ts';

/** `scrape` gives the metrics of the whole service, which may be several processes. */
export function systemRoutes(
  settings: Pick<Settings, 'redis'>,
  health: StoreHealth,
  scrape: () => Promise<string>,
): Hono {
  const app = new Hono();
  app.get(
    '/_status',
    describe({
      name: 'status',
      access: 'public',
      summary: '200 while the store accepts writes, and otherwise 500',
      reply: okSchema({ version: z.string() }),
    }),
    (c) => {
      c.set('callback', readQuery(c).callback);
      return health.check().then(
        () => ok(c, { version: VERSION }),
        () => failed(c, 500, outageMessage(settings)),
      );
    },
  );
  app.get(
    '/sixpack.js',
    describe({ name: 'script', access: 'public', summary: 'The browser script', reply: 'application/javascript' }),
    fixedReply('application/javascript; charset=utf-8', () => readAsset('sixpack.js'), {
      // A page waits for this script, so a cached copy should serve while the service is slow or away.
      'Cache-Control': 'public, max-age=600, stale-while-revalidate=86400, stale-if-error=604800',
      'Cross-Origin-Resource-Policy': 'cross-origin',
    }),
  );
  app.get('/metrics', reader({ name: 'metrics', summary: 'Prometheus metrics', reply: 'text/plain' }), async (c) =>
    c.body(await scrape(), 200, { 'Content-Type': Registry.PROMETHEUS_CONTENT_TYPE }),
  );
  return app;
}
