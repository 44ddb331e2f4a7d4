import { z } from 'zod';
import type { Core } from '../../core/core.ts';
import { cleanName } from '../../experiments/definition/names.ts';
import type { Assignment } from '../../participation/assign.ts';
import { participate } from '../../participation/participate.ts';
import type { Visit } from '../../participation/visit.ts';
import { at } from '../../support/collections.ts';
import { Refusal, StoreUnavailable } from '../../support/errors.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { readJsonBody } from '../body.ts';
import { flatten } from '../parameters.ts';
import { etagOf, failureOf, hasCopy, json, STORE_UNAVAILABLE, withHeaders } from '../replies.ts';
import type { Call, Reply, Route } from '../route.ts';
import { ParameterReader, type VisitOf } from './input.ts';
import { visitSchema } from './schemas.ts';

// OpenFeature's remote evaluation protocol: an experiment is a string flag.

const FACTS = ['user_agent', 'ip_address', 'location', 'url', 'referrer', 'attr'];
const REASONS: Record<string, string> = {
  ...{ random: 'SPLIT', bandit: 'SPLIT', traffic: 'SPLIT', winner: 'STATIC', failover: 'UNKNOWN' },
  ...{ disabled: 'DISABLED', draft: 'DISABLED', paused: 'DISABLED', archived: 'DISABLED', closed: 'DISABLED' },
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

class EvaluationError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    details: string,
  ) {
    super(details);
  }
}

/** Gives a refusal the protocol's code for it. */
async function refusingAs<T>(code: string, status: number | undefined, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof Refusal ? new EvaluationError(status ?? error.status, code, error.message) : error;
  }
}

function evaluationOf({ experiment, alternative, reason, counted }: Assignment): JsonObject {
  const { name, params } = at(experiment.alternatives, alternative);
  const scalars = Object.entries(params).filter(([, value]) => typeof value !== 'object');
  const metadata = { ...Object.fromEntries(scalars), sixpack_reason: reason, sixpack_counted: counted };
  return { key: experiment.name, value: name, variant: name, reason: REASONS[reason] ?? 'TARGETING_MATCH', metadata };
}

export function ofrepRoutes(core: Core, visitOf: VisitOf): Route[] {
  const reader = new ParameterReader(visitSchema);

  async function readVisit(call: Call, prefetch: boolean): Promise<Visit> {
    const body = await refusingAs('PARSE_ERROR', undefined, () => readJsonBody(call));
    const context = isObject(body) ? (body.context ?? {}) : undefined;
    if (!isObject(context))
      throw new EvaluationError(400, 'INVALID_CONTEXT', 'the body must be {"context": {"targetingKey": …}}');
    const { targetingKey, ...facts } = context;
    if ((targetingKey ?? '') === '')
      throw new EvaluationError(400, 'TARGETING_KEY_MISSING', 'context.targetingKey must be the client id');
    const named = Object.entries(facts).map(([key, value]) => [
      FACTS.includes(key) || key.startsWith('attr.') ? key : `attr.${key}`,
      value,
    ]);
    return refusingAs('INVALID_CONTEXT', undefined, () => {
      const pairs = flatten({ ...Object.fromEntries(named), client_id: targetingKey }, reader.isKnown);
      return visitOf(call, { ...reader.check(reader.gather(pairs)), prefetch });
    });
  }

  function route(
    name: string,
    path: string,
    summary: string,
    reply: z.ZodType,
    handle: (call: Call) => Promise<Reply>,
  ): Route {
    return {
      name,
      path,
      methods: ['POST'],
      access: 'public',
      doc: { summary, body: requestSchema, reply, error: errorSchema },
      handle: (call) =>
        handle(call).catch((error: unknown) => {
          const { key } = call.params;
          if (error instanceof EvaluationError)
            return json({ key, errorCode: error.code, errorDetails: error.message }, error.status);
          const errorDetails = error instanceof StoreUnavailable ? STORE_UNAVAILABLE : 'an internal error has occurred';
          return { ...failureOf(core, error), body: JSON.stringify({ key, errorCode: 'GENERAL', errorDetails }) };
        }),
    };
  }

  return [
    route(
      'ofrep_flag',
      '/ofrep/v1/evaluate/flags/:key',
      'OpenFeature: evaluate one experiment, and enter the client in it',
      evaluationSchema,
      async (call) => {
        const visit = await readVisit(call, false);
        const name = cleanName(call.params.key ?? '');
        return json(evaluationOf(await refusingAs('FLAG_NOT_FOUND', 404, () => participate(core, visit, { name }))));
      },
    ),
    route(
      'ofrep_flags',
      '/ofrep/v1/evaluate/flags',
      'OpenFeature: evaluate every experiment, recording nothing',
      z.object({ flags: z.array(evaluationSchema) }),
      async (call) => {
        const visit = await readVisit(call, true);
        // Anybody may ask, so a draft's name is not given away.
        const shown = core.catalog
          .all()
          .filter(({ state, winner }) => winner !== undefined || (state !== 'draft' && state !== 'archived'));
        const flags = await Promise.all(
          shown
            .map(({ name }) => name)
            .sort()
            .map((name) =>
              participate(core, visit, { name }).then(evaluationOf, (error: unknown) =>
                error instanceof Refusal ? [] : Promise.reject(error),
              ),
            ),
        );
        const reply = json({ flags: flags.flat() });
        const ETag = etagOf(reply.body);
        return withHeaders(hasCopy(call, ETag) ? { ...reply, status: 304, body: '' } : reply, {
          ETag,
          'Access-Control-Expose-Headers': 'ETag',
        });
      },
    ),
  ];
}
