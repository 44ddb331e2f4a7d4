import { type Context, Hono } from 'hono';
import { setCookie } from 'hono/cookie';
import { LRUCache } from 'lru-cache';
import { type Guard, provenanceOf } from '../http/guard.ts';
import { readQuery } from '../http/parameters.ts';
import { callerOf, isHttps } from '../http/request.ts';
import { SESSION_COOKIE, SESSION_SECONDS } from '../http/sessions.ts';
import { Refusal } from '../support/errors.ts';
import { isIpv6, networkOf } from '../visitors/address.ts';
import { callerAddress, type TrustedProxies } from '../visitors/proxies.ts';
import { Heading, Message } from './components.tsx';
import { Input } from './controls.tsx';
import type { Page } from './layout.tsx';
import { type Pages, readForm } from './pages.tsx';

const PATH = '/dashboard/sign-in';
const MOST_FAILURES = 5;
const LOCKED_MS = 60_000;

export function signInRoutes(pages: Pages, guard: Guard, proxies: TrustedProxies | undefined): Hono {
  const { links } = pages;
  const failures = new LRUCache<string, number>({ max: 10_000, ttl: LOCKED_MS });

  function page(
    c: Context,
    { next, undone }: Record<string, string | undefined>,
    status?: Page['status'],
    problem?: string,
  ): Response {
    const content = (
      <div class="narrow">
        <Heading title="Sign in" lead="Use the service's admin token." />
        {undone && (
          <Message tone="warning">Your sign-in had ended, so that was not done. Sign in, and do it again.</Message>
        )}
        <form class="card" method="post" action={links.to(PATH)}>
          <input type="hidden" name="next" value={next} />
          <Input
            name="token"
            label="Admin token"
            type="password"
            autofocus
            errors={problem ? [{ path: 'token', message: problem }] : []}
          />
          <button type="submit" class="primary">
            Sign in
          </button>
        </form>
      </div>
    );
    return pages.render(c, { title: 'Sign in', status, content });
  }

  function withSession(c: Context, path: string, session: string): Response {
    setCookie(c, SESSION_COOKIE, session, {
      path: links.basePath || '/',
      httpOnly: true,
      sameSite: 'Lax',
      secure: isHttps(c),
      maxAge: session ? SESSION_SECONDS : 0,
    });
    return c.redirect(links.to(path), 303);
  }

  const show = (c: Context): Response =>
    guard.admits(c) ? c.redirect(links.to('/dashboard'), 303) : page(c, readQuery(c));

  async function signIn(c: Context): Promise<Response> {
    if (!guard.sessions) return show(c);
    if (provenanceOf(c) === 'elsewhere') throw new Refusal(403, 'sign in from this site');
    const form = await readForm(c);
    // Only ever one of the dashboard's own pages.
    const next = /^\/dashboard(?:[/?][!-~]*)?$/.exec(form.get('next') ?? '')?.[0];
    const address = callerAddress(callerOf(c), proxies);
    // One IPv6 customer has more addresses than any cache could hold.
    const caller = address && isIpv6(address) ? networkOf(address) : String(address);
    const failed = failures.get(caller) ?? 0;
    if (failed >= MOST_FAILURES) return page(c, { next }, 429, 'too many wrong tokens; wait a minute, then try again');
    if (!guard.isToken(form.get('token') ?? '')) {
      failures.set(caller, failed + 1);
      return page(c, { next }, 401, 'that is not the admin token');
    }
    failures.delete(caller);
    return withSession(c, next ?? '/dashboard', guard.sessions.issue());
  }

  return new Hono()
    .get(PATH, pages.describe({ access: 'public' }), show)
    .post(PATH, pages.describe({ access: 'public' }), signIn)
    .post('/dashboard/sign-out', pages.describe(), (c) => withSession(c, PATH, ''));
}
