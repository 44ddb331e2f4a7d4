import type { IncomingMessage, ServerResponse } from 'node:http';
import { resolveSettings } from './config/settings.ts';
import { fromObject } from './config/sources.ts';
import { listenerOf } from './service/server.ts';
import { openService } from './service/service.ts';
import { createLog } from './support/log.ts';

export interface SixpackOptions {
  /** Where the service is mounted, such as `/ab`. */
  basePath?: string;
  /** The keys of the configuration file. The environment is not read, and administration needs `admin_token`. */
  settings?: Record<string, unknown>;
}

export interface Sixpack {
  /** For Hono's `app.mount`, or any server that speaks `fetch`. */
  fetch(request: Request, env?: unknown): Promise<Response>;
  /** For `node:http`, Express and the like. Mount it ahead of any body parser. */
  listener(request: IncomingMessage, response: ServerResponse): void;
  /** Sends the events that are still queued, and lets go of the store. */
  close(): Promise<void>;
}

/** Opens the service, to be mounted inside another application. */
export async function createSixpack({ basePath, settings: given = {} }: SixpackOptions = {}): Promise<Sixpack> {
  const mount = fromObject({ base_path: basePath || undefined }, 'the basePath option');
  const { settings, warnings } = resolveSettings([mount, fromObject(given, 'the settings option')]);
  const log = createLog(settings.log_level);
  for (const warning of warnings) log.warn(warning);
  // Nothing here can tell who reaches the host application, so there is no local mode.
  const { app, close } = await openService({ settings, log, localMode: false });
  return { fetch: async (request, env) => app.fetch(request, env), listener: listenerOf(app, false), close };
}
