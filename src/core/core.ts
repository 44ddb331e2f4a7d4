import type { Settings } from '../config/settings.ts';
import { eventLog } from '../events/event-log.ts';
import { type Emit, emitter, type Subscription } from '../events/events.ts';
import { Metrics } from '../events/metrics.ts';
import { Outbox } from '../events/outbox.ts';
import { webhook } from '../events/webhook.ts';
import { Catalog } from '../experiments/catalog.ts';
import { STATES } from '../experiments/experiment.ts';
import { Fractions } from '../experiments/fractions.ts';
import { GoalBook, PLAIN } from '../experiments/goal-book.ts';
import { Lifecycle } from '../experiments/lifecycle.ts';
import { Sweeper } from '../experiments/sweeper.ts';
import { SiteLedgers } from '../ledger/site.ts';
import { StoreHealth } from '../store/health.ts';
import type { Store } from '../store/store.ts';
import { Calendar } from '../support/calendar.ts';
import { StoreUnavailable } from '../support/errors.ts';
import type { JsonObject } from '../support/json.ts';
import { LIMITS } from '../support/limits.ts';
import type { Log } from '../support/log.ts';
import { type DescribeVisitor, visitorDescriber } from '../visitors/visitor.ts';
import { openStore } from './open-store.ts';

const REPEATED_WARNING_MS = 60_000;

/** The parts of one running service, wired together. */
export interface Core {
  settings: Settings;
  /** What the settings give to the fields that a new experiment leaves out. */
  defaults: JsonObject;
  log: Log;
  calendar: Calendar;
  describeVisitor: DescribeVisitor;
  store: Store;
  health: StoreHealth;
  catalog: Catalog;
  lifecycle: Lifecycle;
  sweeper: Sweeper;
  fractions: Fractions;
  site: SiteLedgers;
  siteGoals: GoalBook;
  metrics: Metrics;
  emit: Emit;
  /** Takes note of a failure that no caller will see in full. */
  report(error: unknown): void;
  /** Logs that strangers have filled a limit: once a minute for each limit, however often they hit it. */
  limitReached(limit: 'experiments' | 'goals' | 'site goals', message: string): void;
  close(): Promise<void>;
}

function subscriptionsOf({ webhooks, event_log }: Settings, log: Log, metrics: Metrics): Subscription[] {
  const destinations = [
    ...webhooks.map((hook) => ({ kind: 'webhook' as const, events: hook.events, destination: webhook(hook) })),
    ...(event_log ? [{ kind: 'event_log' as const, events: ['*'], destination: eventLog(event_log) }] : []),
  ];
  return destinations.map(({ kind, events, destination }) => ({
    events,
    outbox: new Outbox({ destination, log, onDropped: (count) => metrics.dropped(kind, count) }),
  }));
}

export async function openCore(settings: Settings, log: Log): Promise<Core> {
  const describeVisitor = visitorDescriber({
    robotPattern: settings.robot_regex,
    ignored: settings.ignored_ip_addresses,
    trustedProxies: settings.trust_proxy,
    geoHeader: settings.geo_header,
    geoDirectory: settings.geoip_data_dir,
    sites: settings.host_map,
  });
  const metrics = new Metrics({
    storeIsUp: () => health.isUp,
    experimentsByState: () =>
      Object.fromEntries(STATES.map((state) => [state, catalog.all().filter((each) => each.state === state).length])),
  });
  const subscriptions = subscriptionsOf(settings, log, metrics);
  const emit = emitter(subscriptions);
  const store = await openStore(settings);
  const health = new StoreHealth(store, log);
  const catalog = new Catalog(store);
  const sweeper = new Sweeper(store, catalog);
  const site = new SiteLedgers(store);
  const warnedAt = new Map<string, number>();
  let isClosed = false;

  function report(error: unknown): void {
    if (isClosed) return;
    if (error instanceof StoreUnavailable) health.failed(error);
    else log.error({ err: error }, 'Unexpected error');
  }

  return {
    settings,
    defaults: { algorithm: settings.algorithm, start_manually: settings.start_manually },
    log,
    calendar: new Calendar(settings.timezone),
    describeVisitor,
    store,
    health,
    catalog,
    lifecycle: new Lifecycle({ store, catalog, sweeper, emit, onBackgroundError: report }),
    sweeper,
    fractions: new Fractions(),
    site,
    siteGoals: new GoalBook({
      goals: settings.goals,
      primary: PLAIN,
      labels: site.labels,
      undeclaredLimit: LIMITS.undeclaredSiteGoals,
    }),
    metrics,
    emit,
    report,
    limitReached(limit, message) {
      if (Date.now() - (warnedAt.get(limit) ?? 0) < REPEATED_WARNING_MS) return;
      warnedAt.set(limit, Date.now());
      log.warn(message);
    },
    async close() {
      isClosed = true;
      await Promise.all(subscriptions.map(({ outbox }) => outbox.close()));
      await store.close();
    },
  };
}
