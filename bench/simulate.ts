import { formatCount, formatPercent } from '../src/results/format.ts';
import { ALPHA } from '../src/statistics/compare.ts';
import { sampleSize } from '../src/statistics/sample-size.ts';
import { at, sum } from '../src/support/collections.ts';
import { byVerdict, byZTest, lostConversions, NULL_TRIALS, POLICIES, runTrial } from './simulation.ts';
import { printHeader, printRow } from './table.ts';

const SEED = 1;
const RUNS = 2000;
const BANDIT_RUNS = 200;
const BANDIT_CLIENTS = 20_000;
const BANDIT_RATES = [0.04, 0.05, 0.06];

console.log(`Simulated data, seed ${SEED}.`);

printHeader(`False winners in ${RUNS} runs`, 'The verdict', 'A z-test at every look');
for (const [name, trial] of Object.entries(NULL_TRIALS)) {
  const [own = 0, naive = 0] = [byVerdict, byZTest].map((judge) => sum(runTrial(trial, judge, RUNS, SEED)));
  printRow(name, formatPercent(own), formatPercent(naive));
  if (own > ALPHA) process.exitCode = 1;
}

const planned = sampleSize({ baseline: 0.05, lift: 0.2, alpha: ALPHA, power: 0.8 });
printHeader('Participants for each alternative, at 5% against 6%', 'Runs that found the winner');
for (const multiple of [1, 2, 3]) {
  const looks = Math.round((multiple * planned) / 100);
  const winners = runTrial(
    { phases: [{ weights: [1, 1], rates: [0.05, 0.06], looks }], clientsPerLook: 200 },
    byVerdict,
    RUNS,
    SEED,
  );
  printRow(`${formatCount(looks * 100)} (${multiple} × the fixed-horizon plan)`, formatPercent(at(winners, 1)));
}

printHeader(`${formatCount(BANDIT_CLIENTS)} clients at 4%, 5% and 6%, ${BANDIT_RUNS} runs`, 'Conversions lost');
for (const [name, policy] of Object.entries(POLICIES)) {
  printRow(name, formatCount(lostConversions(policy, BANDIT_RATES, BANDIT_CLIENTS, BANDIT_RUNS, SEED)));
}
