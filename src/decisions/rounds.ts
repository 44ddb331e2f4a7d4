import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '../experiments/catalog.ts';
import type { Experiment } from '../experiments/experiment.ts';
import { asksForDecisions, type Decider } from './decider.ts';

/** How long results may go without a review while this process writes nothing to them. Others may, and time passes. */
const IDLE_MS = { automatic: 5000, other: 300_000 };
/** Reviews take at most a tenth of the process's time. */
const REST_FACTOR = 9;

/** Gives the function that reviews every experiment that is due. `isHeard` says whether events go anywhere. */
export function reviewRounds(catalog: Catalog, decider: Decider, isHeard: boolean): () => Promise<void> {
  const reviewed = new WeakMap<Experiment, { updates: number; at: number }>();

  function isDue(experiment: Experiment): boolean {
    if (experiment.isDueToStart) return true;
    if (experiment.state !== 'running' || !(isHeard || asksForDecisions(experiment))) return false;
    const { on_decision, on_harm } = experiment.definition;
    const idleMs = on_decision === 'notify' && on_harm === 'notify' ? IDLE_MS.other : IDLE_MS.automatic;
    const last = reviewed.get(experiment);
    return !last || last.updates !== experiment.ledger.updates || Date.now() - last.at > idleMs;
  }

  return async () => {
    for (const experiment of catalog.all().filter(isDue)) {
      const [updates, started] = [experiment.ledger.updates, performance.now()];
      await decider.review(experiment.name);
      reviewed.set(experiment, { updates, at: Date.now() });
      await sleep(Math.min(200, REST_FACTOR * (performance.now() - started)), undefined, { ref: false });
    }
  };
}
