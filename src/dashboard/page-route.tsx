import type { Core } from '../core/core.ts';
import { readBytes } from '../http/body.ts';
import { type Guard, isWrite } from '../http/guard.ts';
import type { Call, Method, Reply, Route } from '../http/route.ts';
import { Refusal, StoreUnavailable } from '../support/errors.ts';
import { capitalize } from '../support/text.ts';
import { Heading, Message } from './components.tsx';
import { withPlainBreaks } from './form/draft.ts';
import { type Element, type Page, renderPage, type Site, useLinks } from './layout.tsx';
import { Links } from './links.ts';

/** What every page's code is given. */
export interface Dashboard {
  core: Core;
  guard: Guard;
  links: Links;
  route(method: Method, path: string, handle: Handler, options?: RouteOptions): Route;
}

type Handler = (call: Call) => Promise<Page | Reply> | Page | Reply;

interface RouteOptions {
  /** Serves callers who are not signed in, in place of sending them to sign in. */
  signedOut?: Handler;
}

export function redirect(location: string, headers: Reply['headers'] = {}): Reply {
  return { status: 303, headers: { Location: location, 'Cache-Control': 'no-store', ...headers }, body: '' };
}

export async function readForm(call: Call): Promise<Map<string, string>> {
  const pairs = [...new URLSearchParams((await readBytes(call)).toString())];
  return new Map(pairs.map(([name, value]) => [name, withPlainBreaks(value)]));
}

/** Any failure, as a refusal that a page can show. */
export function asRefusal({ report }: Core, error: unknown): Pick<Refusal, 'message' | 'errors'> & { status: number } {
  if (error instanceof Refusal) return error;
  report(error);
  return error instanceof StoreUnavailable
    ? { status: 503, message: 'The store cannot be reached at the moment. Try again shortly.', errors: [] }
    : { status: 500, message: "Something went wrong. The service's log has the details.", errors: [] };
}

function Failure({ title, message }: { title: string; message: string }): Element {
  return (
    <div class="narrow">
      <Heading title={title} />
      <Message tone="bad">{capitalize(message)}</Message>
      <p>
        <a href={useLinks().to('/dashboard')}>Back to the experiments</a>
      </p>
    </div>
  );
}

export function createDashboard(core: Core, guard: Guard, site: Site): Dashboard {
  const links = new Links(site.basePath);

  function toSignIn(call: Call, path: string): Reply {
    const page = path.replaceAll(/:(\w+)/g, (_, name: string) => encodeURIComponent(call.params[name] ?? ''));
    // An action is not repeated after signing in, so go back to the page that offers it, and say so.
    const query = isWrite(call)
      ? { next: page.slice(0, page.lastIndexOf('/')), undone: '1' }
      : { next: `${page}${call.query && `?${call.query}`}` };
    return redirect(links.to('/dashboard/sign-in', query));
  }

  function route(method: Method, path: string, handle: Handler, options: RouteOptions = {}): Route {
    const { signedOut = (call) => toSignIn(call, path) } = options;
    return {
      name: 'dashboard',
      methods: [method],
      path,
      access: 'page',
      async handle(call) {
        let isAdmitted = false;
        let result: Page | Reply;
        try {
          isAdmitted = guard.admitsPage(call);
          result = await (isAdmitted ? handle : signedOut)(call);
        } catch (error) {
          const { status, message } = asRefusal(core, error);
          const title = { 403: 'Not allowed', 404: 'Not found' }[status] ?? 'That did not work';
          result = { title, status, content: <Failure title={title} message={message} /> };
        }
        return 'content' in result ? renderPage(site, result, isAdmitted && guard.sessions !== undefined) : result;
      },
    };
  }

  return { core, guard, links, route };
}
