import { type Context, Hono } from 'hono';
import { z } from 'zod';
import type { Catalog } from '../../experiments/catalog.ts';
import { cleanName } from '../../experiments/definition/names.ts';
import type { Assignment } from '../../participation/assigner.ts';
import type { Participate } from '../../participation/participate.ts';
import type { Visit } from '../../participation/visit.ts';
import { at } from '../../support/collections.ts';
import { Refusal } from '../../support/errors.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { jsonSchemaOf } from '../../support/schemas.ts';
import { flatten } from '../parameters.ts';
import { etagOf, explain, hasCopy } from '../replies.ts';
import { describe } from '../route.ts';
import { ParameterReader, type VisitOf } from './input.ts';
import { visitSchema } from './schemas.ts';

// OpenFeature's remote evaluation protocol: an experiment is a string flag.

const FACTS = ['anonymous_id', 'user_agent', 'ip_address', 'location', 'url', 'referrer', 'language', 'touch', 'attr'];
/** The first release read these as attributes alone. */
const ALSO_ATTRIBUTES = ['language', 'touch'];
const REASONS: Record<string, string> = {
  ...{ random: 'SPLIT', bandit: 'SPLIT', traffic: 'SPLIT', winner: 'STATIC', failover: 'UNKNOWN' },
  ...{
    disabled: 'DISABLED',
    draft: 'DISABLED',
    paused: 'DISABLED',
    archived: 'DISABLED',
    closed: 'DISABLED',
    off: 'DISABLED',
  },
};

const requestSchema = z.object({
  context: z
    .looseObject({ targetingKey: z.string().describe('The client id.') })
    .describe(`${FACTS.join(', ')} describe the visitor. Other members are its attributes.`),
});
const evaluationSchema = z.object({
  key: z.string(),
  value: z.string(),
  variant: z.string(),
  reason: z.string(),
  metadata: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
});
const errorSchema = z.object({ key: z.string().optional(), errorCode: z.string(), errorDetails: z.string() });

/** A refusal with the protocol's code for it. Any other is of a body that cannot be parsed. */
class EvaluationError extends Refusal {
  constructor(
    readonly code: string,
    details: string,
  ) {
    super(code === 'FLAG_NOT_FOUND' ? 404 : 400, details);
  }
}

async function refusingAs<T>(code: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof Refusal ? new EvaluationError(code, error.message) : error;
  }
}

const PROTOCOL = {
  access: 'public',
  body: z.unknown().meta(jsonSchemaOf(requestSchema)),
  error: errorSchema,
  onError(error: Error, c: Context): Response {
    const [status, errorDetails] = explain(error, c);
    const errorCode = error instanceof EvaluationError ? error.code : status < 500 ? 'PARSE_ERROR' : 'GENERAL';
    return c.json({ key: c.req.param('key'), errorCode, errorDetails }, status);
  },
} as const;

function evaluationOf({ experiment, alternative, reason, counted }: Assignment): JsonObject {
  const { name, params } = at(experiment.alternatives, alternative);
  const scalars = Object.entries(params).filter(([, value]) => typeof value !== 'object');
  const metadata = { ...Object.fromEntries(scalars), sixpack_reason: reason, sixpack_counted: counted };
  return { key: experiment.name, value: name, variant: name, reason: REASONS[reason] ?? 'TARGETING_MATCH', metadata };
}

export function ofrepRoutes(visitOf: VisitOf, catalog: Catalog, participate: Participate): Hono {
  const reader = new ParameterReader(visitSchema);

  async function readVisit(c: Context, body: unknown, prefetch: boolean): Promise<Visit> {
    const context = isObject(body) ? (body.context ?? {}) : undefined;
    if (!isObject(context))
      throw new EvaluationError('INVALID_CONTEXT', 'the body must be {"context": {"targetingKey": …}}');
    const { targetingKey, ...facts } = context;
    if ((targetingKey ?? '') === '')
      throw new EvaluationError('TARGETING_KEY_MISSING', 'context.targetingKey must be the client id');
    const named = Object.entries(facts).flatMap(([key, value]) => {
      const attribute = [`attr.${key}`, value];
      if (ALSO_ATTRIBUTES.includes(key)) return typeof value === 'object' ? [attribute] : [[key, value], attribute];
      return [FACTS.includes(key) || key.startsWith('attr.') ? [key, value] : attribute];
    });
    return refusingAs('INVALID_CONTEXT', () => {
      const pairs = flatten({ ...Object.fromEntries(named), client_id: targetingKey }, reader.isKnown);
      return visitOf(c, { ...reader.check(reader.gather(pairs)), prefetch });
    });
  }

  const app = new Hono();
  app.post(
    '/ofrep/v1/evaluate/flags/:key',
    describe({
      ...PROTOCOL,
      name: 'ofrep_flag',
      summary: 'OpenFeature: evaluate one experiment, and enter the client in it',
      reply: evaluationSchema,
    }),
    async (c) => {
      const visit = await readVisit(c, c.req.valid('json'), false);
      const name = cleanName(c.req.param('key'));
      return c.json(evaluationOf(await refusingAs('FLAG_NOT_FOUND', () => participate(visit, { name }))));
    },
  );
  app.post(
    '/ofrep/v1/evaluate/flags',
    describe({
      ...PROTOCOL,
      name: 'ofrep_flags',
      summary: 'OpenFeature: evaluate every experiment, recording nothing',
      reply: z.object({ flags: z.array(evaluationSchema) }),
    }),
    async (c) => {
      const visit = await readVisit(c, c.req.valid('json'), true);
      catalog.refuseUnlessLoaded();
      // Anybody may ask, so a draft's name is given only to its own testers.
      const names = catalog
        .all()
        .filter(
          ({ state, winner, pins }) =>
            winner !== undefined || (state !== 'draft' && state !== 'archived') || pins?.has(visit.clientId),
        )
        .map(({ name }) => name);
      const unlessGone = (error: unknown): Promise<never> | [] =>
        error instanceof Refusal ? [] : Promise.reject(error);
      const flags = await Promise.all(
        names.sort().map((name) => participate(visit, { name }).then(evaluationOf, unlessGone)),
      );
      const body = JSON.stringify({ flags: flags.flat() });
      const headers = {
        'Content-Type': 'application/json',
        ETag: etagOf(body),
        'Access-Control-Expose-Headers': 'ETag',
      };
      return hasCopy(c, headers.ETag) ? c.body(null, 304, headers) : c.body(body, 200, headers);
    },
  );
  return app;
}
