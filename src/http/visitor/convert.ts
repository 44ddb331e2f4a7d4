import type { z } from 'zod';
import type { Core } from '../../core/core.ts';
import { PLAIN } from '../../experiments/goal-book.ts';
import { convert, type GoalEvent } from '../../participation/convert.ts';
import { confirm, confirmIfNeeded } from '../../participation/pixel.ts';
import { track } from '../../participation/track.ts';
import type { Visit } from '../../participation/visit.ts';
import { within } from '../../support/async.ts';
import { headersFor, ok } from '../replies.ts';
import type { Reply, Route } from '../route.ts';
import type { VisitOf } from './input.ts';
import { visitorRoute } from './route.ts';
import { convertReply, convertSchema, trackReply, trackSchema } from './schemas.ts';

const EXCLUDED = { excluded: 'true' };
const PIXEL: Reply = {
  status: 200,
  headers: { ...headersFor('image/gif'), 'Cross-Origin-Resource-Policy': 'cross-origin' },
  body: Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAICRAEAOw==', 'base64'),
};

function eventOf({ kpi, goal, value, event_id }: z.output<typeof trackSchema>, reset?: boolean): GoalEvent {
  return { goal: kpi ?? goal ?? PLAIN, value, eventId: event_id, reset };
}

export function convertRoute(core: Core, visitOf: VisitOf): Route {
  return visitorRoute(core, {
    name: 'convert',
    path: '/convert',
    summary: 'Record that a participant reached a goal',
    parameters: convertSchema,
    reply: convertReply,
    async handle(parameters, call) {
      const visit = visitOf(call, parameters);
      if (visit.visitor.unwanted) return ok(EXCLUDED);
      const event = eventOf(parameters, parameters.reset);
      const { alternative, recorded } = await within(
        core.settings.store_timeout_ms,
        convert(core, parameters.experiment, visit, event),
      );
      return ok({
        alternative: { name: alternative },
        experiment: { name: parameters.experiment },
        client_id: visit.clientId,
        conversion: { value: event.value ?? null, kpi: event.goal || null, recorded },
      });
    },
  });
}

export function trackRoutes(core: Core, visitOf: VisitOf): Route[] {
  async function trackVisit(visit: Visit, event: GoalEvent, isPixel: boolean): Promise<string[]> {
    if (visit.visitor.unwanted || visit.readOnly || !core.settings.enabled) return [];
    // Tracking comes first: it may refuse the goal, and then nothing may have been written.
    const experiments = await track(core, visit, event);
    if (isPixel) await core.catalog.refresh();
    await (isPixel ? confirm(core, visit) : confirmIfNeeded(core, visit));
    return experiments;
  }

  return [
    visitorRoute(core, {
      name: 'track',
      path: '/track',
      summary: 'Count a goal site-wide, and in every running experiment that the client is in',
      parameters: trackSchema,
      reply: trackReply,
      async handle(parameters, call) {
        const visit = visitOf(call, parameters);
        const experiments = await within(core.settings.store_timeout_ms, trackVisit(visit, eventOf(parameters), false));
        return ok({ experiments, ...(visit.visitor.unwanted && EXCLUDED) });
      },
    }),
    visitorRoute(core, {
      name: 'pixel',
      path: '/pixel.gif',
      summary: 'Track, answer with a transparent image, and confirm the client for require_pixel',
      parameters: trackSchema,
      reply: 'image/gif',
      async handle(parameters, call) {
        await within(core.settings.store_timeout_ms, trackVisit(visitOf(call, parameters), eventOf(parameters), true));
        return PIXEL;
      },
    }),
  ];
}
