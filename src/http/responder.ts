import type { Core } from '../core/core.ts';
import type { RequestReporter } from '../events/statsd.ts';
import { remembered } from '../support/collections.ts';
import { createCors } from './cors.ts';
import type { Guard } from './guard.ts';
import { failed, failureOf, withHeaders } from './replies.ts';
import type { Call, Reply, Route } from './route.ts';

/** Answers a call, given the routes that have its path. It never rejects. */
export type Respond = (routes: readonly Route[], call: Call) => Promise<Reply>;

function refuseMethod(routes: readonly Route[], call: Call, methods: string[]): Reply {
  const usage = routes[0]?.usage?.(call);
  const message = `method not allowed; use ${methods.join(' or ')}${usage ? `, as in: ${usage}` : ''}`;
  return withHeaders(failed(405, message), { Allow: methods.join(', ') });
}

/** Nearly every reply has the same two sets of headers, so each pair is merged once. */
const withCors = remembered((headers: Reply['headers']) =>
  remembered((cors: Reply['headers']): Reply['headers'] => ({
    ...cors,
    ...headers,
    ...(cors.Vary && headers.Vary && { Vary: `${headers.Vary}, ${cors.Vary}` }),
  })),
);

/** What every route has in common: the guard, errors as JSON, CORS, metrics and the access log. */
export function createResponder(core: Core, guard: Guard, statsd: RequestReporter | undefined): Respond {
  const { settings, metrics, log } = core;
  const cors = createCors(settings);

  function answer(routes: readonly Route[], route: Route | undefined, call: Call): Reply | Promise<Reply> {
    if (route) {
      if (route.access === 'admin') guard.admit(call);
      return route.handle(call);
    }
    const [sibling] = routes;
    if (!sibling) return failed(404, 'not found');
    const methods = routes.flatMap((each) => each.methods);
    return call.method === 'OPTIONS'
      ? cors.preflight(call, methods, sibling.access)
      : refuseMethod(routes, call, methods);
  }

  return async (routes, call) => {
    const started = performance.now();
    const method = call.method === 'HEAD' ? 'GET' : call.method;
    const route = routes.find(({ methods }) => (methods as string[]).includes(method));
    let reply: Reply;
    try {
      reply = await answer(routes, route, call);
    } catch (error) {
      reply = failureOf(core, error);
    }

    const { status, headers, body } = reply;
    const name = route?.name ?? 'other';
    const milliseconds = performance.now() - started;
    metrics.request(name, status, milliseconds);
    statsd?.request(name, status, milliseconds);
    // The route's path and not the request's, which can hold a client's id.
    if (settings.access_log)
      log.info(
        { method: call.method, path: routes[0]?.path ?? null, status, ms: Math.round(milliseconds * 10) / 10 },
        'request',
      );
    return { status, body, headers: withCors(headers)(cors.headers(call, routes[0]?.access ?? 'public')) };
  };
}
