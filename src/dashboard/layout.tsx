// Preact and not hono/jsx, whose first render turns on async hooks, and so slows every promise in the process.
import { type ComponentChildren as Child, createContext, type JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { renderToString } from 'preact-render-to-string';
import { headersFor } from '../http/replies.ts';
import type { Reply } from '../http/route.ts';
import { Links } from './links.ts';

export type Element = JSX.Element;

/** Where the pages are served, and what they all say. */
export interface Site {
  basePath: string;
  notice?: string | undefined;
}

type Section = 'experiments' | 'goals' | 'sample-size' | 'docs';

export interface Page {
  title: string;
  section?: Section;
  content: Child;
  status?: number;
}

const PAGE_HEADERS = {
  ...headersFor('text/html; charset=utf-8'),
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
  // Not no-referrer, under which browsers hide the Origin that a form's check relies on.
  'Referrer-Policy': 'same-origin',
};

const SECTIONS: [Section, string, string][] = [
  ['experiments', 'Experiments', '/dashboard'],
  ['goals', 'Site-wide goals', '/dashboard/goals'],
  ['sample-size', 'Sample size', '/dashboard/sample-size'],
  ['docs', 'API', '/docs'],
];

const LinksContext = createContext(new Links(''));

export function useLinks(): Links {
  return useContext(LinksContext);
}

function Layout({
  page,
  notice,
  canSignOut,
}: {
  page: Page;
  notice: string | undefined;
  canSignOut: boolean;
}): Element {
  const links = useLinks();
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${page.title} · sixpack`}</title>
        <link rel="icon" type="image/svg+xml" href={links.to('/favicon.ico')} />
        <link rel="stylesheet" href={links.to('/assets/dashboard.css')} />
        <script defer src={links.to('/assets/dashboard.js')} />
      </head>
      <body>
        <header class="top">
          <a class="skip" href="#main">
            Skip to the content
          </a>
          {notice && <p class="notice">{notice}</p>}
          <div class="bar">
            <a class="brand" href={links.to('/dashboard')}>
              <img src={links.to('/favicon.ico')} alt="" width="26" height="26" />
              sixpack
            </a>
            <nav aria-label="Sections">
              {SECTIONS.map(([section, label, path]) => (
                <a href={links.to(path)} aria-current={section === page.section ? 'page' : undefined}>
                  {label}
                </a>
              ))}
            </nav>
            {canSignOut && (
              <form method="post" action={links.to('/dashboard/sign-out')}>
                <button type="submit" class="quiet">
                  Sign out
                </button>
              </form>
            )}
          </div>
        </header>
        <main id="main">{page.content}</main>
      </body>
    </html>
  );
}

export function renderPage({ basePath, notice }: Site, page: Page, canSignOut = false): Reply {
  const html = (
    <LinksContext.Provider value={new Links(basePath)}>
      <Layout page={page} notice={notice} canSignOut={canSignOut} />
    </LinksContext.Provider>
  );
  return { status: page.status ?? 200, headers: PAGE_HEADERS, body: `<!doctype html>${renderToString(html)}` };
}
