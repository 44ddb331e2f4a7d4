import type { IncomingMessage } from 'node:http';
import type { Context } from 'hono';
import { cleanName } from '../experiments/definition/names.ts';
import type { Caller } from '../visitors/proxies.ts';

/** Absent where a host application calls `fetch` without Node's server behind it. */
export function incomingOf(c: Context): IncomingMessage | undefined {
  return (c.env as { incoming?: IncomingMessage } | undefined)?.incoming;
}

export function callerOf(c: Context): Caller {
  return { header: (name) => c.req.header(name), peer: () => incomingOf(c)?.socket?.remoteAddress };
}

export function hostOf(c: Context): string {
  return c.req.header('host') ?? new URL(c.req.url).host;
}

export function isHttps(c: Context): boolean {
  return c.req.url.startsWith('https:') || c.req.header('x-forwarded-proto') === 'https';
}

/** The service's address, as the caller reaches it. */
export function originOf(c: Context, basePath: string): string {
  const host = /^[\w.:[\]-]+$/.exec(c.req.header('x-forwarded-host') ?? hostOf(c))?.[0] ?? 'localhost:5000';
  return `${isHttps(c) ? 'https' : 'http'}://${host}${basePath}`;
}

/** The experiment that the path names. */
export function nameIn(c: Context): string {
  return cleanName(c.req.param('name') ?? '');
}

/** For the history. */
export function authorOf(c: Context): string | undefined {
  return c.get('user')?.name;
}
