import type { Hono } from 'hono';
import { expect, onTestFinished } from 'vitest';
import { resolveSettings } from '../../src/config/settings.ts';
import { fromObject } from '../../src/config/sources.ts';
import { routesOf } from '../../src/http/route.ts';
import { listen } from '../../src/service/server.ts';
import { openService } from '../../src/service/service.ts';
import { groupBy } from '../../src/support/collections.ts';
import { verify } from '../../src/transfer/verify.ts';
import { Api } from './api.ts';
import { tempDir } from './net.ts';

export type TestService = Awaited<ReturnType<typeof startService>>;

export function settingsOf(given: Record<string, unknown>) {
  return resolveSettings([fromObject(given, 'the test')]).settings;
}

/** The real service, in this process, on a free port. It is stopped when the test ends. */
export async function startService(
  given: Record<string, unknown> = {},
  { localMode = true, extend = (app: Hono) => app } = {},
) {
  // A busy machine must not turn a test of something else into a test of failover.
  const settings = settingsOf({ data_dir: tempDir(), store_timeout_ms: 20_000, ...given });
  const logs: string[] = [];
  const writer = (level: string) => (first: any, message?: string) =>
    void logs.push(`${level}: ${message ? `${message} ${first.err?.stack ?? JSON.stringify(first)}` : first}`);
  const log: any = Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, writer(level)]));
  const service = await openService({ settings, log, localMode });
  const server = await listen(extend(service.app), '127.0.0.1', 0);
  const api = new Api(server.url, settings.admin_token);

  let stopping: Promise<void> | undefined;
  const stop = () => {
    api.hangUp();
    stopping ??= server.close().then(service.close);
    return stopping;
  };
  onTestFinished(async () => {
    await stop();
    expect(logs.filter((line) => line.includes('Unexpected error'))).toEqual([]);
  });

  /** Every counter that differs from the tally of the records. */
  const differences = async () => (await verify(service.core, () => undefined)).flatMap((each) => each.differences);
  const routes = [
    ...groupBy(routesOf(service.app), ({ name, path, method }) =>
      name === 'dashboard' ? method + path : name,
    ).values(),
  ].map((same) => ({
    ...same[0],
    path: same[0].path.replace(/{.*\\(.*)}/, '$1'),
    methods: same.map(({ method }) => method),
  }));
  return Object.assign(api, { core: service.core, routes, logs, stop, differences });
}
