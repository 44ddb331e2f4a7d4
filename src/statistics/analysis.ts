import { at, range } from '../support/collections.ts';
import { probabilityBest, probabilityBestOfNormals } from './best.ts';
import { ALPHA, type Comparison, compare, estimate, holm, type Pair } from './compare.ts';
import { EMPTY, type Metric, pool, type Sample } from './sample.ts';

/** For each period of constant weights, each alternative's sample. The control comes first. */
export type Periods = readonly (readonly Sample[])[];

function pairsOf(periods: Periods, alternative: number, against = 0): Pair[] {
  return periods.map((samples) => [samples[against] ?? EMPTY, samples[alternative] ?? EMPTY]);
}

/** Each alternative against the control, Holm-corrected. Nothing for the control, or where data is short. */
export function compareAll(periods: Periods, alternatives: number, metric: Metric): (Comparison | undefined)[] {
  const comparisons = range(alternatives - 1).map((index) => compare(pairsOf(periods, index + 1), metric));
  const correct = (figure: 'p' | 'cautiousP'): number[] =>
    holm(comparisons.map((comparison) => comparison?.[figure] ?? 1));
  const [p, cautiousP] = [correct('p'), correct('cautiousP')];
  return [
    undefined,
    ...comparisons.map(
      (comparison, index) => comparison && { ...comparison, p: at(p, index), cautiousP: at(cautiousP, index) },
    ),
  ];
}

/** The best of those that beat the control, or the control if it beats them all. */
export function winnerOf(comparisons: (Comparison | undefined)[], { direction }: Metric): number | undefined {
  const gains = comparisons.map((each) => (each && each.cautiousP < ALPHA ? direction * each.difference : 0));
  const best = Math.max(...gains);
  if (best > 0) return gains.indexOf(best);
  return gains.slice(1).every((gain) => gain < 0) ? 0 : undefined;
}

/** Beating the control is not beating the rest: another alternative that the winner has not been shown to beat. */
export function rivalOf(winner: number, periods: Periods, alternatives: number, metric: Metric): number | undefined {
  return range(alternatives).find((index) => {
    const comparison = index === 0 || index === winner ? undefined : compare(pairsOf(periods, winner, index), metric);
    return comparison && (comparison.cautiousP >= ALPHA || metric.direction * comparison.difference < 0);
  });
}

/** Nothing for an alternative without participants: its prior alone would make it the favourite. */
export function chancesOfBest(periods: Periods, alternatives: number, metric: Metric): (number | undefined)[] {
  const used = periods.filter((samples) => pool(samples).participants > 0);
  const [first = []] = used;
  const estimates = range(alternatives).map((index) =>
    index > 0 ? estimate(pairsOf(used, index), metric) : undefined,
  );
  const present = range(alternatives).filter((index) =>
    used.length > 1 ? index === 0 || estimates[index] : first[index]?.participants,
  );
  if (present.length < 2) return range(alternatives).map(() => undefined);

  // Across periods, each alternative stands at its combined difference from the control.
  const controlVariance = Math.min(...estimates.flatMap((each) => each?.controlVariance ?? []));
  const normals = present.map((index) => ({
    mean: estimates[index]?.difference ?? 0,
    variance: estimates[index]?.otherVariance ?? controlVariance,
  }));
  const chances =
    used.length > 1
      ? probabilityBestOfNormals(normals, metric)
      : probabilityBest(
          present.map((index) => at(first, index)),
          metric,
        );
  return range(alternatives).map((index) => chances[present.indexOf(index)]);
}
