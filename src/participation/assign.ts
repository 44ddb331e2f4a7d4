import { CONTROL, type Decision, decide, turnedAway } from '../assignment/decide.ts';
import { drawFor, recordKey } from '../assignment/draw.ts';
import type { Core } from '../core/core.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { enrol, exclude, newEntry, type Operation, read } from '../ledger/operations.ts';
import { isEntry } from '../ledger/record.ts';
import { announceEntry } from './announce.ts';
import { claimPlace, groupOf } from './groups.ts';
import { countIfConfirmed } from './pixel.ts';
import { refuseIfOutdated } from './update-record.ts';
import { rollupCodes, type Visit } from './visit.ts';

export interface Assignment {
  experiment: Experiment;
  alternative: number;
  reason: string;
  counted: boolean;
}

/** What a request asks of one experiment. */
export interface Wishes {
  force?: string | undefined;
  recordForce?: boolean | undefined;
  /** The request's own traffic fraction. */
  fraction?: number | undefined;
  alternatives?: string[] | undefined;
}

/** A recorded force overrides an exclusion at any fraction. */
const ABOVE_ANY_FRACTION = 2;

function uncounted(experiment: Experiment, { alternative, reason }: Omit<Decision, 'admitted'>): Assignment {
  return { experiment, alternative, reason, counted: false };
}

/** What everybody like this visitor gets, whatever the store holds about them. */
function overrideFor({ settings }: Core, { winner, state }: Experiment, { visitor }: Visit): Decision | undefined {
  if (!settings.enabled) return turnedAway('disabled');
  if (winner !== undefined) return { alternative: winner, reason: 'winner', admitted: false };
  if (state !== 'running') return turnedAway(state);
  return visitor.unwanted && turnedAway(visitor.unwanted);
}

function fractionFor({ stored, definition }: Experiment, wishes: Wishes): number {
  if (!stored.fractionFromRequests) return definition.traffic_fraction;
  // Sixpack's clients always list the alternatives. Any other caller of an imported experiment expects its fraction.
  return wishes.fraction ?? (stored.origin === 'import' && !wishes.alternatives ? definition.traffic_fraction : 1);
}

async function enrolment(
  experiment: Experiment,
  visit: Visit,
  { alternative, reason }: Decision,
  fraction: number,
): Promise<Operation> {
  const { ledger, goals, period, rollups, definition } = experiment;
  const codes = rollupCodes(ledger.labels, rollups, visit.visitor);
  const labels = Array.isArray(codes) ? codes : await codes;
  const reasonCode = ledger.labels.code('reason', reason) ?? (await ledger.labels.intern('reason', reason));
  const awaitingPixel = definition.require_pixel && !visit.confirms;
  const arrival = { alternative, period, reason: reasonCode, day: visit.day, labels, awaitingPixel };
  return enrol(newEntry(arrival, goals.knownDerived ?? (await goals.derived())), fraction);
}

/** Gives a client its alternative, entering it in the experiment if it is new and may enter. */
export async function assign(core: Core, experiment: Experiment, visit: Visit, wishes: Wishes): Promise<Assignment> {
  const forced = experiment.indexOf(wishes.force);
  const force = forced === undefined ? undefined : { alternative: forced, reason: 'forced', admitted: true };
  const override = overrideFor(core, experiment, visit);
  if (force && (override || visit.readOnly || !(wishes.recordForce || core.settings.store_override)))
    return uncounted(experiment, force);
  if (override) return uncounted(experiment, override);

  const { ledger, policy, stored } = experiment;
  const draw = drawFor(experiment.name, visit.clientId);
  const fraction = force ? ABOVE_ANY_FRACTION : fractionFor(experiment, wishes);
  if (stored.fractionFromRequests && !force && !visit.readOnly) core.fractions.saw(experiment, fraction);

  let decision = force ?? decide(policy, visit.visitor, draw, fraction);
  const group = groupOf(core, experiment);
  if (group !== undefined && (decision.admitted || decision.reason === 'traffic')) {
    const isFree = await claimPlace(core, experiment, group, visit, decision.admitted && !visit.readOnly);
    if (!isFree) decision = turnedAway('group');
  }

  let operation = read;
  if (!visit.readOnly && decision.admitted) operation = await enrolment(experiment, visit, decision, fraction);
  else if (!visit.readOnly && decision.reason === 'traffic') operation = exclude(fraction);
  const transition = await ledger.update(recordKey(draw), operation, visit.deadline);
  const record = transition.after;

  if (!isEntry(record)) {
    const staysExcluded = record !== undefined && decision.admitted && fraction <= record.excludedAt;
    return uncounted(experiment, force ?? (staysExcluded ? turnedAway('traffic') : decision));
  }
  refuseIfOutdated(experiment, record);
  announceEntry(core, experiment, visit.clientId, transition);
  const counted = !record.awaitingPixel || (!visit.readOnly && (await countIfConfirmed(core, experiment, visit)));
  if (force) return { ...uncounted(experiment, force), counted: counted && record.alternative === forced };
  const reason = ledger.labels.label(record.reason)?.value ?? (await ledger.labels.valueOf(record.reason));
  return { experiment, alternative: record.alternative, reason, counted };
}

/** What to serve without the store. */
export function failover(core: Core, experiment: Experiment, visit: Visit, wishes: Wishes): Assignment {
  const forced = experiment.indexOf(wishes.force);
  if (forced !== undefined) return uncounted(experiment, { alternative: forced, reason: 'forced' });
  let alternative = overrideFor(core, experiment, visit)?.alternative;
  if (alternative === undefined && core.settings.db_failover === 'hash') {
    const draw = drawFor(experiment.name, visit.clientId);
    alternative = decide(experiment.policy, visit.visitor, draw, fractionFor(experiment, wishes)).alternative;
  }
  return uncounted(experiment, { alternative: alternative ?? CONTROL, reason: 'failover' });
}
