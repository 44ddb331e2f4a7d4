import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { blocksOf } from '../ecosystem/pages.ts';
import { startHttp } from '../support/net.ts';
import { startService } from '../support/service.ts';

test.each(['a plain secret', 'c2VjcmV0', 'sécret ✓'])('the docs say how to verify the secret %j', async (secret) => {
  const posts: { headers: any; body: string }[] = [];
  const url = await startHttp(async (request, response) => {
    posts.push({ headers: request.headers, body: Buffer.concat(await request.toArray()).toString() });
    response.end();
  });
  const service = await startService({ webhooks: [{ url, secret }] });
  await service.create({ name: 'e' });
  await service.stop();

  const [code] = blocksOf('docs/events.md', 'js');
  const verify = new Function('Webhook', 'secret', 'body', 'headers', `${code}; return events`);
  const [{ body, headers }] = posts;
  expect(verify(Webhook, secret, body, headers)).toMatchObject([{ type: 'experiment.created' }]);
  expect(() => verify(Webhook, `${secret}!`, body, headers)).toThrow(/signature/);
});
