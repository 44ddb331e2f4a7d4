/** The package has no types. These are the parts in use. */
declare module 'jstat' {
  const jStat: {
    erfc(x: number): number;
    gammaln(x: number): number;
    chisquare: { cdf(x: number, degreesOfFreedom: number): number };
    normal: { inv(probability: number, mean: number, deviation: number): number };
  };
  export default jStat;
}
