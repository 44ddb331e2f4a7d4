import { danger, type Finding, ok, warning } from './finding.ts';

/** A conversion takes two round trips, and a busy moment takes longer than a quiet one. */
const HEADROOM = 4;

export function checkDelay(delayMs: number, timeoutMs: number): Finding {
  const found = `The store answers in ${delayMs.toFixed(1)} ms, and store_timeout_ms is ${timeoutMs}`;
  if (delayMs * HEADROOM <= timeoutMs) return ok(`${found}.`);
  const fix = `Move the store closer, or raise store_timeout_ms to ${Math.ceil(delayMs * HEADROOM)}.`;
  return delayMs >= timeoutMs
    ? danger(`${found}, so visitors get the fallback. ${fix}`)
    : warning(`${found}, so some visitors will get the fallback. ${fix}`);
}
