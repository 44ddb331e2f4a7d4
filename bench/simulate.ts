import { formatCount, formatPercent } from '../src/results/format.ts';
import { ALPHA } from '../src/statistics/boundaries.ts';
import { sum } from '../src/support/collections.ts';
import { lostConversions, POLICIES } from './bandits.ts';
import { type Look, runTrial, type Trial } from './simulation.ts';
import { printHeader, printRow } from './table.ts';
import { FIVE, fixedSize, NULL_TRIALS, PLANNED_LIFT, trialOf } from './trials.ts';
import { untilGuardrailIs, untilMiss, untilSignificant, untilVerdict, untilWinner } from './watchers.ts';

const SEED = 1;
const RUNS = 2000;
const MARGIN = 0.1;
const BANDITS = { runs: 200, clients: 20_000, rates: [0.04, 0.05, 0.06] };

/** Two standard errors of a share near 5%. */
const ERROR = 2 * Math.sqrt((ALPHA * (1 - ALPHA)) / RUNS);

const shareOf = (results: unknown[]): number => results.filter((result) => result !== undefined).length / RUNS;
const howOften = (trial: Trial, watch: (look: Look) => unknown): number => shareOf(runTrial(trial, watch, RUNS, SEED));

function held(text: string, isMet: boolean): string {
  if (!isMet) process.exitCode = 1;
  return isMet ? text : `${text} **(missed)**`;
}
const rare = (share: number): string => held(formatPercent(share), share <= ALPHA + ERROR);

console.log(
  `Simulated data, seed ${SEED}, ${RUNS} runs each. A share near 5% is within ±${formatPercent(ERROR)} (two standard errors).`,
);

printHeader('False winners (target: 5%)', 'With a plan', 'Run on to 4 ×', 'No plan, to 4 ×', 'A z-test, to 4 ×');
for (const [name, trial] of Object.entries(NULL_TRIALS)) {
  const { planned = PLANNED_LIFT } = trial;
  const atVerdict = shareOf(runTrial(trial, untilVerdict(planned), RUNS, SEED).map((verdict) => verdict?.winner));
  const runOn = [untilWinner(planned), untilWinner()].map((watch) => howOften(trial, watch));
  printRow(name, ...[atVerdict, ...runOn].map(rare), formatPercent(howOften(trial, untilSignificant)));
}

printHeader(
  'A plan for 10%',
  'It wins',
  'Not worth it',
  'Inconclusive',
  'Mean participants, × fixed horizon',
  'Target',
);
const CASES: [name: string, shape: Parameters<typeof trialOf>[0] & object, mostSize?: number, leastPower?: number][] = [
  ['No effect', {}, 0.95],
  ['A true lift of 5%: the worst case', { lift: 0.05 }],
  ['10%', { lift: 0.1 }, 0.9, 0.8],
  ['20%', { lift: 0.2 }, 0.4],
  ['10%, in one of five alternatives', { lift: 0.1, weights: FIVE }, undefined, 0.8],
];
for (const [name, shape, mostSize, leastPower] of CASES) {
  const verdicts = runTrial(trialOf(shape), untilVerdict(PLANNED_LIFT), RUNS, SEED);
  const power = verdicts.filter((each) => each?.winner === (shape.weights?.length ?? 2) - 1).length / RUNS;
  const ending = (state: string): string =>
    formatPercent(verdicts.filter((each) => each?.state === state).length / RUNS);
  const size = sum(verdicts.map((each) => each?.clients ?? Number.NaN)) / RUNS / fixedSize(shape);
  const target = [leastPower && `wins ≥ ${formatPercent(leastPower, 0)}`, mostSize && `≤ ${mostSize} ×`]
    .filter(Boolean)
    .join('; ');
  printRow(
    name,
    held(formatPercent(power), power >= (leastPower ?? 0)),
    ...['not-worth-it', 'inconclusive'].map(ending),
    held(size.toFixed(2), size <= (mostSize ?? Number.POSITIVE_INFINITY)),
    target,
  );
}

printHeader('The lift interval ever misses (target: 5%)', 'With a plan', 'No plan');
for (const lift of [0, 0.2, 0.5, 1]) {
  const misses = [untilMiss(lift, PLANNED_LIFT), untilMiss(lift)].map((watch) => howOften(trialOf({ lift }), watch));
  printRow(`A true lift of ${formatPercent(lift, 0)}`, ...misses.map(rare));
}

printHeader('A guardrail with a margin of 10% (target: 5%)', 'Runs');
printRow('A harmless change is ever called harmful', rare(howOften(trialOf(), untilGuardrailIs('harmed', MARGIN))));
printRow(
  'One at the margin is ever called safe',
  rare(howOften(trialOf({ lift: -MARGIN }), untilGuardrailIs('safe', MARGIN))),
);

printHeader(`${formatCount(BANDITS.clients)} clients at 4%, 5% and 6%, ${BANDITS.runs} runs`, 'Conversions lost');
for (const [name, policy] of Object.entries(POLICIES))
  printRow(name, formatCount(lostConversions(policy, BANDITS.rates, BANDITS.clients, BANDITS.runs, SEED)));
