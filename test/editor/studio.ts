import { existsSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { openPage } from '../support/browser.ts';
import { startHttp } from '../support/net.ts';
import { startService } from '../support/service.ts';

const TOKEN = 'the-token';
const TYPES: Record<string, string> = {
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
  '.jpg': 'image/jpeg',
  '.png': 'image/png',
};

export interface Site {
  /** `TAG` stands for the script tag. */
  html: string;
  /** Where its other files are, or the files themselves. */
  folder?: string;
  files?: Record<string, string>;
  /** `SERVICE` stands for the service's address. */
  headers?: Record<string, string>;
}

/** A template from npm as it is published, but for the tag, and without what it loads from other hosts. */
export function template(name: string): Site {
  const folder = `node_modules/${name}/dist`;
  const html = readFileSync(join(folder, 'index.html'), 'utf8')
    .replace(/src="https:[^"]*bootstrap\.bundle\.min\.js"/, 'src="bootstrap.js"')
    .replaceAll(/<link[^>]*href="https:[^>]*>|<script src="https:[^>]*><\/script>/g, '');
  const files = { '/bootstrap.js': readFileSync('node_modules/bootstrap/dist/js/bootstrap.bundle.min.js', 'utf8') };
  return { folder, files, html: html.replace('<head>', '<head>TAG') };
}

/** Serves it on an origin of its own. */
export async function serve({ html, folder = '', files = {}, headers = {} }: Site, service = '') {
  const tag = service && `<script src="${service}/sixpack.js" data-timeout="20000"></script>`;
  const own = Object.entries(headers).map(([name, value]) => [name, value.replaceAll('SERVICE', service)]);
  const origin = await startHttp((request, response) => {
    const { pathname } = new URL(request.url ?? '', 'http://site.test');
    const type = TYPES[extname(pathname)];
    if (!type)
      response
        .writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...Object.fromEntries(own) })
        .end(html.replace('TAG', tag));
    else if (pathname in files) response.writeHead(200, { 'content-type': type }).end(files[pathname]);
    else if (folder && existsSync(folder + pathname))
      response.writeHead(200, { 'content-type': type }).end(readFileSync(folder + pathname));
    else response.writeHead(404).end();
  });
  return origin.replace('127.0.0.1', 'localhost');
}

/** The service, a site, and an administrator who is signed in and looking at "New experiment". */
export async function startStudio(site: Site) {
  const service = await startService({ admin_token: TOKEN });
  const url = await serve(site, service.url);
  const dashboard = await openPage({ viewport: { width: 1280, height: 800 } });
  await dashboard.request.post(`${service.url}/dashboard/sign-in`, { form: { token: TOKEN } });
  await dashboard.goto(`${service.url}/dashboard/new`);

  async function openWindow(address = url) {
    await dashboard.getByLabel("The page's address").fill(address);
    const [popup] = await Promise.all([dashboard.context().waitForEvent('page'), dashboard.keyboard.press('Enter')]);
    popup.setDefaultTimeout(15_000);
    popup.on('pageerror', (error) => dashboard.problems.push(error.message));
    return editorIn(popup);
  }
  async function openEditor(address = url) {
    const editor = await openWindow(address);
    await editor.button('Done').waitFor();
    return editor;
  }
  const status = () => dashboard.locator('[data-launcher] [data-state]:visible').innerText();
  const expectStatus = (words: string) => expect.poll(status, { timeout: 15_000 }).toContain(words);
  return { service, url, dashboard, openWindow, openEditor, expectStatus };
}

export function editorIn(page: Page) {
  const panel = page.getByRole('region', { name: 'Page editor' });
  const field = (label: string) => panel.getByLabel(label, { exact: true });
  const drawn = () => page.evaluate('new Promise(requestAnimationFrame)');
  return Object.assign(page, {
    panel,
    field,
    button: (name: string) => panel.getByRole('button', { name, exact: true }),
    /** With the keyboard, over whatever the field holds. */
    async enter(label: string, text: string) {
      await field(label).click();
      await page.keyboard.press('Control+a');
      await page.keyboard.type(text);
    },
    /** Clicks on its middle, or near its corner, after moving the panel if that is in the way. */
    async pick(selector: string, { clickCount = 1, atEdge = false } = {}) {
      const element = page.locator(selector).first();
      await element.evaluate((each) => each.scrollIntoView({ block: 'center', behavior: 'instant' }));
      await drawn();
      const [box, cover]: any[] = [await element.boundingBox(), await panel.boundingBox()];
      const [x, y] = atEdge ? [box.x + 4, Math.max(box.y + 4, 120)] : [box.x + box.width / 2, box.y + box.height / 2];
      if (x >= cover.x && x <= cover.x + cover.width) await panel.getByLabel('Move the panel').click();
      await page.mouse.click(x, y, { clickCount });
      await drawn();
    },
  });
}

export type Editor = ReturnType<typeof editorIn>;
