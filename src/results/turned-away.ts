import { z } from 'zod';
import { type Counter, MEASURES } from '../ledger/counters.ts';
import { TURNED_AWAY } from '../ledger/turned-away.ts';
import { plural } from '../support/text.ts';
import { totalOf } from './figures.ts';

export const turnedAwaySchema = z
  .record(z.enum(TURNED_AWAY), z.number())
  .describe('Requests that entered nobody, by reason. Approximate, and a few seconds late.');

type Counts = z.infer<typeof turnedAwaySchema>;

/** Of the participants. Less than this changes no result. */
const NOTABLE_SHARE = 0.01;
const MANY_FAILOVERS = 5;

const CAUSES: Record<keyof Counts, string> = {
  robot: 'from robots (check the user_agent that you send, and robot_regex)',
  ignored: 'from ignored addresses (check ip_address, trust_proxy and ignored_ip_addresses)',
  audience: 'outside the audience (check that requests bring what its conditions read)',
  group: 'from clients in another experiment of the group',
  closed: 'while it was closed to new clients (see enrolling and ends_at)',
  placeholder: 'with a placeholder for a client_id',
  failover: 'while the store was down or slow',
};

export function turnedAwayIn(totals: readonly Counter[]): Counts {
  return Object.fromEntries(
    TURNED_AWAY.map((reason, index) => [reason, totalOf(totals, MEASURES.turnedAway, index)]),
  ) as Counts;
}

function whyNobodyEnters(counts: Counts, excluded: number): string | undefined {
  const causes = TURNED_AWAY.filter((reason) => counts[reason] > 0)
    .sort((a, b) => counts[b] - counts[a])
    .map((reason) => `${plural(counts[reason], 'request')} ${CAUSES[reason]}`);
  if (excluded > 0) causes.push(`${plural(excluded, 'client')} outside traffic_fraction`);
  return causes.length > 0 ? `Nobody has entered. Turned away: ${causes.join('; ')}.` : undefined;
}

export function turnedAwayWarnings(totals: readonly Counter[]): (string | false | undefined)[] {
  const counts = turnedAwayIn(totals);
  const { placeholder, failover } = counts;
  const participants = totalOf(totals, MEASURES.participants);
  return [
    participants === 0 && whyNobodyEnters(counts, totalOf(totals, MEASURES.excluded)),
    placeholder > NOTABLE_SHARE * participants &&
      `${plural(placeholder, 'request')} had a placeholder for a client_id, such as “undefined” or “null”, got the control, and went uncounted. Give every visitor an id of its own before you call.`,
    failover >= Math.max(MANY_FAILOVERS, NOTABLE_SHARE * participants) &&
      `${plural(failover, 'request')} fell back (failover), because the store was down or slower than store_timeout_ms. Some of those clients may be counted in an alternative that they were not shown, which hides a difference. Mend the store or raise the timeout, and consider a reset.`,
  ];
}
