import type { Core } from '../core/core.ts';
import type { Guard } from '../http/guard.ts';
import { headersFor, staticReply } from '../http/replies.ts';
import type { Route } from '../http/route.ts';
import { readAsset } from '../support/package.ts';
import { experimentRoutes } from './experiment/routes.tsx';
import { formRoutes } from './form/routes.tsx';
import { goalsRoute } from './goals.tsx';
import type { Site } from './layout.tsx';
import { listRoutes } from './list.tsx';
import { createDashboard } from './page-route.tsx';
import { sampleSizeRoute } from './sample-size.tsx';
import { signInRoutes } from './sign-in.tsx';

function assetRoute(name: string, type: string): Route {
  const handle = staticReply(() => readAsset(name), {
    ...headersFor(`${type}; charset=utf-8`),
    'Cache-Control': 'no-cache',
  });
  return { name: 'dashboard', methods: ['GET'], path: `/assets/${name}`, access: 'page', handle };
}

export function dashboardRoutes(core: Core, guard: Guard, site: Site): Route[] {
  const dashboard = createDashboard(core, guard, site);
  return [
    ...signInRoutes(dashboard),
    ...listRoutes(dashboard),
    ...experimentRoutes(dashboard),
    ...formRoutes(dashboard),
    goalsRoute(dashboard),
    sampleSizeRoute(dashboard),
    assetRoute('dashboard.css', 'text/css'),
    assetRoute('dashboard.js', 'application/javascript'),
  ];
}
