import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { CHROMIUM_SHELL, FIREFOX, findTool, TOOLS } from '../../scripts/tools.js';
import { tempDir } from './net.ts';

const executablePath = findTool(TOOLS.chromium);
export const hasChromium = executablePath !== undefined;

/** By program, one for each worker. Playwright ends them when the worker ends. */
const browsers = new Map<string | undefined, Promise<Browser>>();

function launched(program: string | undefined) {
  const browser =
    browsers.get(program) ??
    chromium.launch({
      executablePath: program,
      args: ['--disable-quic', '--disable-gpu', '--no-proxy-server', '--host-resolver-rules=MAP *.test 127.0.0.1'],
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
  browsers.set(program, browser);
  return browser;
}

/**
 * A page in a fresh profile of the system's Chromium. `problems` gathers uncaught errors and policy violations.
 * `isWhole` asks for the whole browser, since its shell has no back-forward cache.
 */
export async function openPage(options: BrowserContextOptions = {}, { isWhole = false } = {}) {
  const context = await (await launched((!isWhole && findTool(CHROMIUM_SHELL)) || executablePath)).newContext(options);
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

/** Opens a URL in a Chromium that nothing drives, for what it will not do under Playwright. The page must report back. */
export function openUndriven(url: string) {
  const flags = [
    '--headless',
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--no-proxy-server',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    `--user-data-dir=${tempDir()}`,
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  launch(executablePath as string, [...flags, url]);
}

const firefoxPath = findTool(FIREFOX);
export const hasFirefox = firefoxPath !== undefined;

/** Playwright drives only its own build of Firefox, so here too the page must report back. */
export function openInFirefox(url: string) {
  const profile = tempDir();
  // With no name lookups, Firefox's own background calls go nowhere.
  const preferences = { 'network.dns.disabled': true, 'network.proxy.type': 0, 'network.trr.mode': 5 };
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  launch(firefoxPath as string, ['--headless', '--no-remote', '--profile', profile, url], { HOME: profile });
}

function launch(program: string, parameters: string[], env = {}) {
  // In a group of its own, so that its child processes end with it.
  const child = spawn(program, parameters, {
    stdio: 'ignore',
    detached: true,
    env: { ...process.env, TMPDIR: tempDir(), ...env },
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    if (child.pid && child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
  });
}
