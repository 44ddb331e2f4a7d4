import { expect } from 'vitest';
import type { Answer, Api } from '../support/api.ts';
import { flagsOf, runSixpack } from '../support/command.ts';
import { sleep } from '../support/net.ts';
import { waitFor } from '../support/redis.ts';
import { byStrength } from '../support/strength.ts';

const CALLERS = 8;
/** The pace of a quick run, which leaves the machine to the other tests. A full run has none. */
const VISIT_MS = 40;
const MOST_CLIENTS = 50_000;
/** Far beyond any deadline here, and far short of a request that waits for the store to come back. */
const HUNG_MS = 5000;

/** Enrols and converts new clients until stopped, and remembers what was acknowledged. */
export function startLoad(service: Api) {
  const load = {
    enrolled: new Map<string, string>(),
    converted: new Set<string>(),
    fallbacks: [] as string[],
    refused: 0,
    dropped: 0,
    stop,
  };
  const surprises: unknown[] = [];
  const isPaced = byStrength(true, false);
  let isRunning = true;
  let next = 0;

  async function send(pending: Promise<Answer>) {
    const watchdog = setTimeout(() => surprises.push('a request hung'), HUNG_MS);
    const answer = await pending.catch(() => void load.dropped++);
    clearTimeout(watchdog);
    return answer;
  }

  async function visit(client_id: string) {
    const participation = await send(
      service.get('/participate', { experiment: 'e', client_id, alternatives: ['a', 'b'] }),
    );
    const assignment = participation?.body.assignment;
    if (participation && !assignment) surprises.push(participation.text);
    if (assignment?.reason === 'failover') load.fallbacks.push(client_id);
    if (!assignment?.counted) return sleep(5);

    load.enrolled.set(client_id, assignment.alternative);
    const conversion = await send(service.convert('e', client_id, { value: 1, event_id: 'order' }));
    if (conversion?.status === 200) load.converted.add(client_id);
    else if (conversion?.status === 503 && conversion.headers['retry-after']) load.refused++;
    else if (conversion) surprises.push(conversion.text);
  }

  const callers = Array.from({ length: CALLERS }, async () => {
    while (isRunning && next < MOST_CLIENTS) await Promise.all([visit(`client-${next++}`), isPaced && sleep(VISIT_MS)]);
  });

  async function stop() {
    isRunning = false;
    await Promise.all(callers);
    expect(surprises).toEqual([]);
  }

  return load;
}

export type Load = ReturnType<typeof startLoad>;

export async function untilMoreConverted(load: Load, more = byStrength(50, 100)) {
  const target = load.converted.size + more;
  await waitFor(() => load.converted.size >= target);
}

export async function untilMoreFallbacks(load: Load, more = 50) {
  const target = load.fallbacks.length + more;
  await waitFor(() => load.fallbacks.length >= target);
}

export async function storedFor(service: Api, id: string) {
  return (await service.ok(service.get(`/api/clients/${id}`))).assignments[0];
}

/** Everything acknowledged is stored, once, and `sixpack verify` agrees. `inDoubt` more may be, whose replies were lost. */
export async function expectNothingLost(service: Api, load: Load, store: Record<string, unknown>, inDoubt = CALLERS) {
  await Promise.all(
    [...load.enrolled].map(async ([id, alternative]) => {
      const stored = await storedFor(service, id);
      expect(stored?.alternative, id).toBe(alternative);
      if (load.converted.has(id)) expect(stored.goals, id).toMatchObject([{ events: 1, value: 1 }]);
    }),
  );
  const [participants, conversions] = await service.totals('e');
  expect(participants - load.enrolled.size + conversions - load.converted.size).toBeLessThanOrEqual(inDoubt);
  const { code, stdout } = await runSixpack(['verify', ...flagsOf(store)]);
  expect([code, stdout]).toEqual([0, expect.stringContaining('totals agree')]);
}
