import type { Settings } from '../config/settings.ts';
import { type Core, openCore } from '../core/core.ts';
import { referenceRoutes } from '../dashboard/reference.tsx';
import { dashboardRoutes } from '../dashboard/routes.ts';
import { statsdReporter } from '../events/statsd.ts';
import { type FetchHandler, type Listener, toFetch, toListener } from '../http/adapters.ts';
import { clientRoutes } from '../http/admin/clients.ts';
import { experimentRoutes } from '../http/admin/experiments.ts';
import { resultRoutes } from '../http/admin/results.ts';
import { Guard } from '../http/guard.ts';
import { createResponder } from '../http/responder.ts';
import type { Route } from '../http/route.ts';
import { createRouter } from '../http/router.ts';
import { systemRoutes } from '../http/system.ts';
import { convertRoute, trackRoutes } from '../http/visitor/convert.ts';
import { visitReader } from '../http/visitor/input.ts';
import { ofrepRoutes } from '../http/visitor/ofrep.ts';
import { batchRoute, participateRoute } from '../http/visitor/participate.ts';
import type { Log } from '../support/log.ts';
import { startBackground } from './background.ts';

export interface ServiceOptions {
  settings: Settings;
  log: Log;
  /** Whether administration may go without a token, for requests from this machine. */
  localMode: boolean;
  /** Where the service is mounted, such as `/ab`. */
  basePath?: string;
  /** Gives the metrics of every worker, where there are several. */
  scrape?: (() => Promise<string>) | undefined;
  /** Shown at the top of every dashboard page. */
  notice?: string;
  /** More to serve, as the demo does. */
  extraRoutes?: Route[];
}

export interface Service {
  core: Core;
  routes: Route[];
  listener: Listener;
  fetch: FetchHandler;
  close(): Promise<void>;
}

/** The whole service, apart from listening. */
export async function openService({
  settings,
  log,
  localMode,
  basePath = '',
  scrape,
  notice,
  extraRoutes = [],
}: ServiceOptions): Promise<Service> {
  const core = await openCore(settings, log);
  const guard = new Guard(settings, localMode);
  const visitOf = visitReader(core);
  const site = { basePath, notice };
  const api = [
    participateRoute(core, visitOf),
    batchRoute(core, visitOf),
    convertRoute(core, visitOf),
    ...trackRoutes(core, visitOf),
    ...experimentRoutes(core),
    ...resultRoutes(core),
    ...clientRoutes(core),
    ...ofrepRoutes(core, visitOf),
    ...systemRoutes(core, scrape ?? (() => core.metrics.registry.metrics())),
  ];
  const routes = [...api, ...referenceRoutes(site, api), ...dashboardRoutes(core, guard, site), ...extraRoutes];

  const statsd = settings.metrics ? statsdReporter(settings.statsd_url, log) : undefined;
  const router = createRouter(routes, basePath);
  const respond = createResponder(core, guard, statsd);
  const stopBackground = await startBackground(core);
  return {
    core,
    routes,
    listener: toListener(router, respond),
    fetch: toFetch(router, respond),
    async close() {
      stopBackground();
      await Promise.all([core.close(), statsd?.close()]);
    },
  };
}
