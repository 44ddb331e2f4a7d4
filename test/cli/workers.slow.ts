import { expect, test } from 'vitest';
import { ids } from '../support/api.ts';
import { serveSixpack } from '../support/command.ts';
import { waitFor } from '../support/redis.ts';
import { describeOnStores } from '../support/stores.ts';

const NEW_CONNECTION = { connection: 'close' };

describeOnStores('two workers', (newStore) => {
  test("each take a share of the visitors, and know the other's", async () => {
    const service = await serveSixpack({ ...(await newStore()), workers: 2, access_log: true });
    /** The process that answered each request to this path. */
    const answerers = (path: string): number[] =>
      service.output.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line))
        .filter((entry) => entry.msg === 'request' && entry.path === path)
        .map(({ pid }) => pid);
    await waitFor(() => service.get('/', {}, NEW_CONNECTION).then(() => new Set(answerers('/')).size === 2));
    const workers = [...new Set(answerers('/'))];
    expect(workers).not.toContain(service.child.pid);

    // Connections are dealt out in turn, so a client's second call goes to the other worker, and the third evens it out.
    const clients = ids(30);
    for (const client_id of clients) {
      const first = await service.participate('e', client_id, { alternatives: ['a', 'b'] }, NEW_CONNECTION);
      await service.ok(service.get('/convert', { experiment: 'e', client_id }, NEW_CONNECTION));
      expect(await service.participate('e', client_id, {}, NEW_CONNECTION)).toEqual(first);
    }
    expect(await service.totals('e')).toEqual([30, 30]);
    service.child.kill('SIGTERM');
    expect(await service.exited).toBe(0);

    for (const [path, total] of [
      ['/participate', 60],
      ['/convert', 30],
    ] as const) {
      const shares = workers.map((worker) => answerers(path).filter((pid) => pid === worker).length);
      expect(shares[0] + shares[1], path).toBe(total);
      expect(Math.min(...shares), path).toBeGreaterThanOrEqual(total / 5);
    }
  });
});
