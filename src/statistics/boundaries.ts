// Two ways to stay valid however often one looks. Each says how many standard errors from zero are convincing.

export const ALPHA = 0.05;

export interface Boundary {
  /** Half the interval's width. For a variance of 1, that is a number of standard errors. */
  reach(variance: number): number;
  p(z: number): number;
}

/** The number of participants at which the open boundary is tightest. */
const TUNED_FOR = 5000;
const TUNING = (-2 * Math.log(ALPHA) + Math.log(1 - 2 * Math.log(ALPHA))) / TUNED_FOR;

/** For a difference of any size: an asymptotic confidence sequence (Waudby-Smith et al., arXiv:2103.06476). */
export function openBoundary(participants: number, alpha: number): Boundary {
  const u = participants * TUNING;
  return {
    reach: (variance) => Math.sqrt(variance * ((2 * (u + 1)) / u) * Math.log(Math.sqrt(u + 1) / alpha)),
    p: (z) => Math.min(1, Math.sqrt(u + 1) * Math.exp((-(z ** 2) * u) / (2 * (u + 1)))),
  };
}

/** Wald's straight boundary, for a planned difference of `theta` standard errors. It holds after the plan's end too. */
export function plannedBoundary(theta: number, alpha: number): Boundary {
  return {
    reach: (variance) => Math.sqrt(variance) * (theta / 2 + Math.log(2 / alpha) / theta),
    p: (z) => Math.min(1, 2 * Math.exp(theta * (theta / 2 - Math.abs(z)))),
  };
}

/** One and a half times the θ² of a fixed-horizon test with 80% power, which gives the straight boundary that power. */
const LENGTH_FOR_TWO = 11.773319601523637;

/** The height of the boundary that a winner among so many alternatives must cross, as a log likelihood ratio. */
export function heightFor(alternatives: number): number {
  return Math.log((2 * (alternatives - 1)) / ALPHA);
}

/** The θ² at which a plan ends. It grows with the boundary's height, so more alternatives cost no power. */
export function planLength(alternatives: number): number {
  return (LENGTH_FOR_TWO * heightFor(alternatives)) / heightFor(2);
}
