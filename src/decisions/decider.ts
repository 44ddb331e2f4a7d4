import type { Emit } from '../events/events.ts';
import type { Catalog } from '../experiments/catalog.ts';
import { withOff } from '../experiments/edits.ts';
import type { Experiment } from '../experiments/experiment.ts';
import type { Lifecycle } from '../experiments/lifecycle.ts';
import { type Milestones, startOf, withNote } from '../experiments/stored.ts';
import { hasUnbucketedRecords } from '../ledger/mending.ts';
import { onTheWire, standingOf } from '../results/comparisons.ts';
import { guardrailRows, type Inference, infer } from '../results/inference.ts';
import { DAY } from '../support/calendar.ts';
import { at } from '../support/collections.ts';
import type { JsonObject } from '../support/json.ts';

const FINAL_STATES = ['winner', 'not-worth-it', 'inconclusive', 'harmful'];

/** Whether the definition asks for decisions at all. The history of one that does not is left alone. */
export function asksForDecisions({ definition }: Experiment): boolean {
  const { smallest_lift, on_harm, goals } = definition;
  return smallest_lift !== undefined || on_harm !== 'notify' || goals.some(({ guardrail }) => guardrail !== undefined);
}

function verdictFigures(experiment: Experiment, inference: Inference): JsonObject {
  const alternatives = experiment.alternatives.map(({ name }, index) => ({
    name,
    ...standingOf(inference, index, experiment.off),
  }));
  const { goal, verdict } = inference;
  return { goal: goal || null, verdict, alternatives, guardrails: guardrailRows(experiment, inference) };
}

/** The first goal on which the alternative has done harm, with the evidence. */
function harmFigures(experiment: Experiment, inference: Inference, index: number): JsonObject | undefined {
  const guardrail = inference.guardrails.find(({ safeties }) => safeties[index] === 'harmed');
  const harm = guardrail ?? (inference.decision.outcomes[index] === 'worse' ? inference : undefined);
  if (!harm) return undefined;
  return {
    alternative: experiment.nameOf(index),
    goal: harm.goal || null,
    is_guardrail: guardrail !== undefined,
    participants: standingOf(inference, index, experiment.off).compared.participants,
    comparison: onTheWire(harm.comparisons[index], 'worse'),
  };
}

function mayShip({ definition, stored }: Experiment, { guardrails }: Inference, winner: number): boolean {
  return (
    definition.on_decision === 'ship' &&
    !stored.milestones?.shipped &&
    Date.now() >= startOf(stored) + definition.minimum_days * DAY &&
    (winner === 0 || guardrails.every(({ safeties }) => safeties[winner] === 'safe'))
  );
}

/**
 * Announces verdicts and harm, and acts on them where the definition says to. Each step is a compare-and-set of the
 * experiment as it was judged, so it happens once however many instances try. What an administrator undoes stays undone.
 */
export class Decider {
  constructor(
    private readonly catalog: Catalog,
    private readonly lifecycle: Lifecycle,
    private readonly emit: Emit,
  ) {}

  /** Takes every step that the results call for now. */
  async review(name: string): Promise<void> {
    for (;;) {
      const experiment = await this.catalog.reload(name);
      if (experiment?.isDueToStart) await this.lifecycle.settle(experiment);
      else if (experiment?.state !== 'running' || !(await this.#step(experiment))) return;
    }
  }

  /** Resolves to whether there was a step to take. */
  async #step(experiment: Experiment): Promise<boolean> {
    const { stored, definition, alternatives, off } = experiment;
    const { decided, harmed = [], switchedOff = [] } = stored.milestones ?? {};
    const inference = await infer(experiment);
    const isPartlyCapped = [inference, ...inference.guardrails].some((each) => each.isPartlyCapped);
    if (isPartlyCapped && (await hasUnbucketedRecords(experiment.ledger))) return false;

    for (const [index, { name }] of alternatives.entries()) {
      const figures = off[index] ? undefined : harmFigures(experiment, inference, index);
      if (!figures) continue;
      if (!harmed.includes(name)) return this.#announce(experiment, 'harmed', { harmed: [...harmed, name] }, figures);
      if (definition.on_harm !== 'switch-off' || switchedOff.includes(name)) continue;
      await this.lifecycle.act(experiment, withOff(stored, name), { action: 'switched-off', figures });
      return true;
    }

    if (!FINAL_STATES.includes(inference.verdict.state)) return false;
    const figures = verdictFigures(experiment, inference);
    if (!decided) return this.#announce(experiment, 'decided', { decided: true }, figures);
    const { winner = 0 } = inference.decision;
    if (!mayShip(experiment, inference, winner)) return false;
    const shipped = {
      ...stored,
      winner: at(alternatives, winner).name,
      milestones: { ...stored.milestones, shipped: true },
    };
    await this.lifecycle.act(experiment, shipped, { action: 'winner', figures });
    return true;
  }

  /** It is no new revision, since nothing that an administrator has read is changed. */
  async #announce(
    experiment: Experiment,
    action: 'decided' | 'harmed',
    reached: Milestones,
    figures: JsonObject,
  ): Promise<true> {
    const { name, stored } = experiment;
    const marked = { ...stored, milestones: { ...stored.milestones, ...reached } };
    const next = asksForDecisions(experiment) ? withNote(marked, { action, automatic: true, figures }) : marked;
    if ((await this.catalog.save(name, experiment, next)) === 'written')
      this.emit(`experiment.${action}`, () => ({ experiment: name, ...figures }));
    return true;
  }
}
