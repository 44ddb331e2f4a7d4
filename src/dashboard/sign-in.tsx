import { serialize } from 'hono/utils/cookie';
import { LRUCache } from 'lru-cache';
import { provenanceOf } from '../http/guard.ts';
import { firstValues, parseQuery } from '../http/parameters.ts';
import type { Call, Reply, Route } from '../http/route.ts';
import { SESSION_COOKIE, SESSION_SECONDS } from '../http/sessions.ts';
import { Refusal } from '../support/errors.ts';
import { isIpv6, networkOf } from '../visitors/address.ts';
import { callerAddress } from '../visitors/proxies.ts';
import { Heading, Message } from './components.tsx';
import { Input } from './controls.tsx';
import type { Page } from './layout.tsx';
import { type Dashboard, readForm, redirect } from './page-route.tsx';

const PATH = '/dashboard/sign-in';
const MOST_FAILURES = 5;
const LOCKED_MS = 60_000;

export function signInRoutes({ core, guard, links, route }: Dashboard): Route[] {
  const failures = new LRUCache<string, number>({ max: 10_000, ttl: LOCKED_MS });

  function page({ next, undone }: Record<string, string | undefined>, status = 200, problem?: string): Page {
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
    return { title: 'Sign in', status, content };
  }

  function withSession(call: Call, path: string, session: string): Reply {
    const attributes = {
      path: links.basePath || '/',
      httpOnly: true,
      sameSite: 'Lax',
      secure: call.isHttps,
      maxAge: session ? SESSION_SECONDS : 0,
    } as const;
    return redirect(links.to(path), { 'Set-Cookie': serialize(SESSION_COOKIE, session, attributes) });
  }

  async function signIn(call: Call): Promise<Page | Reply> {
    if (!guard.sessions) return redirect(links.to('/dashboard'));
    if (provenanceOf(call) === 'elsewhere') throw new Refusal(403, 'sign in from this site');
    const form = await readForm(call);
    // Only ever one of the dashboard's own pages.
    const next = /^\/dashboard(?:[/?][!-~]*)?$/.exec(form.get('next') ?? '')?.[0];
    const address = callerAddress(call, core.settings.trust_proxy);
    // One IPv6 customer has more addresses than any cache could hold.
    const caller = address && isIpv6(address) ? networkOf(address) : String(address);
    const failed = failures.get(caller) ?? 0;
    if (failed >= MOST_FAILURES) return page({ next }, 429, 'too many wrong tokens; wait a minute, then try again');
    if (!guard.isToken(form.get('token') ?? '')) {
      failures.set(caller, failed + 1);
      return page({ next }, 401, 'that is not the admin token');
    }
    failures.delete(caller);
    return withSession(call, next ?? '/dashboard', guard.sessions.issue());
  }

  return [
    route('GET', PATH, () => redirect(links.to('/dashboard')), {
      signedOut: (call) => page(firstValues(parseQuery(call.query))),
    }),
    route('POST', PATH, signIn, { signedOut: signIn }),
    route('POST', '/dashboard/sign-out', (call) => withSession(call, PATH, '')),
  ];
}
