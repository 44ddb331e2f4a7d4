/** Told how many records of something have been dealt with so far. */
export type OnProgress = (subject: string, records: number) => void;

export function describeExperiment(name: string): string {
  return `experiment "${name}"`;
}
