import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { findTool, TOOLS } from '../../scripts/tools.js';

const executablePath = findTool(TOOLS.chromium);
export const hasChromium = executablePath !== undefined;

/** One for each worker. Playwright ends it when the worker ends. */
let browser: Promise<Browser> | undefined;

/** A page in a fresh profile of the system's Chromium. `problems` gathers uncaught errors and policy violations. */
export async function openPage(options: BrowserContextOptions = {}) {
  browser ??= chromium.launch({
    executablePath,
    args: ['--disable-quic', '--disable-gpu'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });
  const context = await (await browser).newContext(options);
  onTestFinished(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(15_000);
  const problems: string[] = [];
  const logs: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) =>
    (/Content.Security.Policy|Trusted/i.test(message.text()) ? problems : logs).push(message.text()),
  );
  return Object.assign(page, { problems, logs });
}
