import type { Context } from 'hono';
import { remembered } from '../support/collections.ts';
import { isLoopbackHost } from '../visitors/address.ts';
import { peerOf } from './peer.ts';
import { isWrite, provenanceOf } from './provenance.ts';
import { hostOf, incomingOf } from './request.ts';

const PROXY_HEADERS = [
  ...['forwarded', 'via', 'x-real-ip', 'x-client-ip', 'true-client-ip', 'cf-connecting-ip', 'x-original-forwarded-for'],
  ...['for', 'host', 'proto', 'port', 'server', 'prefix'].map((name) => `x-forwarded-${name}`),
];
const ROOT = 0;

const peerOnce = remembered(peerOf);

function hasLoopbackHost(c: Context): boolean {
  const [, host = ''] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?$/i.exec(hostOf(c)) ?? [];
  return isLoopbackHost(host);
}

/** Why the request is not plainly that of the user who runs the service, if it is not. */
export async function objectionToLocal(c: Context): Promise<string | undefined> {
  if (!hasLoopbackHost(c)) return 'this request is addressed to another host';
  const incoming = incomingOf(c);
  // Only a proxy still speaks HTTP/1.0.
  if (incoming?.httpVersion === '1.0' || PROXY_HEADERS.some((name) => c.req.header(name) !== undefined))
    return 'this request came through a proxy';
  // A link from another site may open a page, but never change anything.
  if (provenanceOf(c) === 'elsewhere' && (!c.get('route')?.internal || isWrite(c))) return 'it comes from another site';
  // A proxy may add no header at all, but its workers are a user of their own.
  const peer = incoming ? await peerOnce(incoming.socket) : 'untold';
  const isOwner = peer === 'untold' || peer === ROOT || peer === process.geteuid?.();
  return isOwner ? undefined : "this connection is another user's, such as a proxy's";
}
