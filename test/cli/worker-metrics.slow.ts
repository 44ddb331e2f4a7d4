import { expect, test } from 'vitest';
import { Api } from '../support/api.ts';
import { serveSixpack } from '../support/command.ts';
import { waitFor } from '../support/redis.ts';

const NEW_CONNECTION = { connection: 'close' };

/** Every series that may only rise. */
const countersIn = (text: string) =>
  new Map(
    [...text.matchAll(/^(\w+_(?:total|count|bucket){.*}) (\d+)$/gm)].map(([, name, value]) => [name, Number(value)]),
  );

test('/metrics answers while a worker is frozen, dead or starting, and no counter falls', async () => {
  const service = await serveSixpack({ workers: 2, access_log: true });
  const answerers = (path: string): number[] =>
    service.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter((entry) => entry.path === path)
      .map(({ pid }) => pid);
  let last = new Map<string, number>();
  async function scrape() {
    const { status, text } = await service.get('/metrics');
    const counters = countersIn(text);
    expect([status, [...last].filter(([name, value]) => (counters.get(name) ?? 0) < value)]).toEqual([200, []]);
    last = counters;
    return text;
  }
  async function scrapeUntilServing(workers: number) {
    while (new Set(answerers('/sixpack.js')).size < workers) {
      await scrape();
      await new Api(service.url).get('/sixpack.js', {}, NEW_CONNECTION);
    }
  }

  // The first worker keeps the scrapes' connection, from before the second is up.
  await scrape();
  const [first] = await waitFor(() => answerers('/metrics').length > 0 && answerers('/metrics'));
  await scrapeUntilServing(2);
  await scrape();
  const other = answerers('/sixpack.js').find((pid) => pid !== first) as number;

  process.kill(other, 'SIGSTOP');
  try {
    expect(await scrape()).toContain('sixpack_store_up 1\n');
  } finally {
    process.kill(other, 'SIGKILL');
  }
  await waitFor(async () => (await scrape()) && service.output.stdout.includes('starting another'));
  await scrapeUntilServing(3);
  await scrape();
  await expect
    .poll(() => answerers('/sixpack.js').length)
    .toBe(last.get('sixpack_requests_total{route="script",status="200"}'));
});
