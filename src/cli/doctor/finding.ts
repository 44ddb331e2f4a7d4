/** Only a `danger` fails the command: data is being lost or can be, or a stranger can get in. */
export interface Finding {
  level: 'ok' | 'warning' | 'danger';
  /** What was found, and then the fix, as whole sentences. */
  text: string;
}

/** By topic, in the order to print. */
export type Findings = Record<string, Finding>;

export const ok = (text: string): Finding => ({ level: 'ok', text });
export const warning = (text: string): Finding => ({ level: 'warning', text });
export const danger = (text: string): Finding => ({ level: 'danger', text });

/** The gravest of several servers' findings. */
export function worst(findings: Finding[]): Finding {
  const first = (wanted: Finding['level']): Finding | undefined => findings.find(({ level }) => level === wanted);
  return first('danger') ?? first('warning') ?? findings[0] ?? warning('No server answered.');
}
