import { createHmac } from 'node:crypto';
import { messageOf } from '../support/errors.ts';
import type { Destination } from './outbox.ts';

const TIMEOUT_MS = 10_000;
const SECRET_PREFIX = 'whsec_';

function keyOf(secret: string): Buffer {
  return secret.startsWith(SECRET_PREFIX)
    ? Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64')
    : Buffer.from(secret);
}

/** Posts `{"events": […]}`, signed as Standard Webhooks specifies. */
export function webhook({ url, secret }: { url: string; secret?: string | undefined }): Destination {
  const target = new URL(url);
  // fetch refuses a URL with credentials in it.
  const credentials =
    target.username && `${decodeURIComponent(target.username)}:${decodeURIComponent(target.password)}`;
  target.username = '';
  target.password = '';

  return {
    // The path of a webhook is often its secret.
    name: `the webhook at ${target.origin}`,
    async deliver({ id, lines }, closed) {
      const body = `{"events":[${lines.join(',')}]}`;
      const timestamp = String(Math.floor(Date.now() / 1000));
      const headers = {
        'content-type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': timestamp,
        ...(secret && {
          'webhook-signature': `v1,${createHmac('sha256', keyOf(secret)).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
        }),
        ...(credentials && { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` }),
      };
      // Not AbortSignal.any: on Node 20 it leaks with a long-lived signal, and can lose a timeout to the collector.
      const attempt = new AbortController();
      const abort = (): void => attempt.abort(new Error('no answer in time'));
      const timer = setTimeout(abort, TIMEOUT_MS);
      closed.throwIfAborted();
      closed.addEventListener('abort', abort);
      try {
        const response = await fetch(target, {
          method: 'POST',
          headers,
          body,
          redirect: 'manual',
          signal: attempt.signal,
        });
        await response.body?.cancel();
        if (!response.ok) throw new Error(`it answered ${response.status}`);
      } catch (error) {
        throw new Error(messageOf((error instanceof Error && error.cause) || error));
      } finally {
        clearTimeout(timer);
        closed.removeEventListener('abort', abort);
      }
    },
  };
}
