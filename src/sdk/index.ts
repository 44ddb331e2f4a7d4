import { chooseIndex } from '../assignment/choose.ts';
import { sha1 } from './sha1.ts';

export interface ClientOptions {
  /** Where the service is, such as `http://localhost:5000`. */
  url: string;
  /** How long to wait before falling back. 500 by default. */
  timeoutMs?: number;
  /** With the role `events`, for server-only goals. Never put it in a browser. */
  token?: string | undefined;
  /** Told of every failure, since no method throws. */
  onError?(error: Error): void;
  fetch?: typeof fetch;
}

/** Who a call is about. A backend should pass on its visitor's user agent and address. */
export interface Visitor {
  clientId: string;
  /** The id that the client had before it signed in. */
  anonymousId?: string | undefined;
  userAgent?: string | undefined;
  ipAddress?: string | undefined;
  location?: string | undefined;
  url?: string | undefined;
  referrer?: string | undefined;
  /** A tag such as `de-AT`, or the visitor's whole `Accept-Language`. */
  language?: string | undefined;
  attributes?: Record<string, Attribute> | undefined;
}

export type Attribute = string | number | boolean | readonly Attribute[] | { [name: string]: Attribute };

export interface Assignment<Name extends string = string> {
  alternative: Name;
  /** `failover` where the service could not answer. */
  reason: string;
  counted: boolean;
  params: Record<string, unknown>;
}

export interface GoalEvent {
  goal?: string;
  value?: number;
  /** Makes a retry count once. */
  eventId?: string;
}

/** The control comes first. */
export type Names<Name extends string = string> = readonly [Name, Name, ...Name[]];

export interface Client {
  participate<const Name extends string>(
    experiment: string,
    alternatives: Names<Name>,
    visitor: Visitor,
    options?: { force?: NoInfer<Name>; prefetch?: boolean; trafficFraction?: number },
  ): Promise<Assignment<Name>>;
  /** Several existing experiments in one request. The alternatives give the types, and the controls to fall back to. */
  batch<const Experiments extends Record<string, Names>>(
    experiments: Experiments,
    visitor: Visitor,
    options?: { prefetch?: boolean },
  ): Promise<{ [Key in keyof Experiments]: Assignment<Experiments[Key][number]> }>;
  /** Resolves to whether this call recorded a conversion. */
  convert(experiment: string, visitor: Visitor, event?: GoalEvent): Promise<boolean>;
  /** Resolves to the experiments that counted it, or to nothing if it may not have been stored. */
  track(visitor: Visitor, event?: GoalEvent): Promise<string[] | undefined>;
  /** Makes the two ids one person everywhere. Resolves to the experiments, or to nothing if it may not have been stored. */
  identify(visitor: Visitor & { anonymousId: string }): Promise<string[] | undefined>;
}

interface Reply {
  status?: string;
  message?: string;
  assignment?: Assignment;
  assignments?: (Assignment & { experiment: string; error?: string })[];
  conversion?: { recorded: boolean };
  experiments?: string[];
}

/** A client for Node, browsers and edge runtimes. It answers within its timeout, with the control if it must. */
export function createClient({
  url,
  timeoutMs = 500,
  token,
  onError,
  fetch: send = (...given) => fetch(...given),
}: ClientOptions): Client {
  const base = url.replace(/\/+$/, '');

  function complain(error: unknown): void {
    try {
      onError?.(error instanceof Error ? error : new Error(String(error)));
    } catch {
      // The caller was promised an answer.
    }
  }

  async function call(route: string, visitor: Visitor, parameters: Record<string, unknown>): Promise<Reply> {
    try {
      const { clientId, userAgent, ipAddress, location, url: page, referrer, language, attributes } = visitor;
      const about = {
        client_id: clientId,
        anonymous_id: visitor.anonymousId,
        user_agent: userAgent,
        ip_address: ipAddress,
        location,
        url: page,
        referrer,
        language,
        attr: attributes,
      };
      // Without a Content-Type, a browser sends no preflight.
      const response = await send(base + route, {
        method: 'POST',
        ...(token && { headers: { Authorization: `Bearer ${token}` } }),
        body: JSON.stringify({ ...about, ...parameters }),
        signal: AbortSignal.timeout(timeoutMs),
      });
      const reply = (await response.json()) as Reply;
      if (reply.status !== 'ok') throw new Error(`${route} answered ${response.status}: ${reply.message}`);
      return reply;
    } catch (error) {
      complain(error);
      return {};
    }
  }

  function oneOf<Name extends string>(alternatives: Names<Name>, given: Assignment | undefined): Assignment<Name> {
    const alternative = alternatives.find((name) => name === given?.alternative);
    if (given && alternative !== undefined)
      return { alternative, reason: given.reason, counted: given.counted, params: given.params };
    if (given) complain(`the service chose "${given.alternative}", which is not among the alternatives given`);
    return { alternative: alternatives[0], reason: 'failover', counted: false, params: {} };
  }

  const describe = ({ goal, value, eventId }: GoalEvent = {}): Record<string, unknown> => ({
    goal,
    value,
    event_id: eventId,
  });

  return {
    async participate(experiment, alternatives, visitor, { force, prefetch, trafficFraction } = {}) {
      const reply = await call('/participate', visitor, {
        experiment,
        alternatives,
        force,
        prefetch,
        traffic_fraction: trafficFraction,
      });
      return oneOf(alternatives, reply.assignment);
    },
    async batch(experiments, visitor, { prefetch } = {}) {
      // With a url, the service would also enrol the client in experiments that this caller will not show.
      const { assignments = [] } = await call(
        '/participate/batch',
        { ...visitor, url: undefined },
        { experiment: Object.keys(experiments), prefetch },
      );
      for (const { experiment, error } of assignments) if (error) complain(`${experiment}: ${error}`);
      const results = Object.entries(experiments).map(([name, alternatives]) => [
        name,
        oneOf(
          alternatives,
          assignments.find((each) => each.experiment === name && !each.error),
        ),
      ]);
      return Object.fromEntries(results);
    },
    convert: async (experiment, visitor, event) =>
      (await call('/convert', visitor, { experiment, ...describe(event) })).conversion?.recorded ?? false,
    track: async (visitor, event) => (await call('/track', visitor, describe(event))).experiments,
    identify: async (visitor) => (await call('/identify', visitor, {})).experiments,
  };
}

/**
 * The alternative that the service gives a new client when no rule decides, worked out with no service at all.
 * Give names, names with weights, or a map of name to weight. A map sorts names such as "200" and "100": list those.
 * An experiment that has a `seed` needs it here too, alone or as `{ seed }`.
 */
export function choose<const Name extends string>(
  experiment: string,
  alternatives: readonly (Name | { name: Name; weight?: number })[] | Readonly<Record<Name, number>>,
  clientId: string,
  options: { seed?: string | undefined } | string = {},
): Name {
  const seed = (typeof options === 'string' ? options : options.seed)?.trim() || experiment.trim().normalize();
  const weighted: [string, number][] = Array.isArray(alternatives)
    ? alternatives.map((each) => (typeof each === 'object' ? [each.name, each.weight ?? 1] : [each, 1]))
    : Object.entries(alternatives);
  const weights = weighted.map(([, weight]) => weight);
  if (!weights.every((weight) => Number.isFinite(weight) && weight >= 0) || !weights.some((weight) => weight > 0)) {
    throw new RangeError('alternatives need weights of 0 or more, and one above 0');
  }
  return weighted[chooseIndex(sha1(`${seed}.${clientId}`), weights)]?.[0] as Name;
}
