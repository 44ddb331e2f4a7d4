import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** Presses a button or follows a link, and waits for the page that it leads to. */
export async function press(page: Page, name: string, nth = 0) {
  const control = page.getByRole('button', { name, exact: true }).or(page.getByRole('link', { name, exact: true }));
  await Promise.all([page.waitForEvent('load'), control.nth(nth).click()]);
}

export const field = (page: Page, name: string) => page.locator(`[name="${name}"]`);
export const errorBeside = (page: Page, name: string) => page.locator(`[id="${name}-error"]`).textContent();

export async function expectAccessible(page: Page, within = 'html') {
  await page.evaluate(`for (const each of document.querySelectorAll('details')) each.open = true; ${AXE}`);
  const { violations }: any = await page.evaluate(
    `axe.run('${within}', { resultTypes: ['violations'], preload: false })`,
  );
  expect(
    violations.map(({ id, nodes }: any) => `${id}: ${nodes[0].html}`),
    page.url(),
  ).toEqual([]);
}

/** The page passes axe, fits the window, has its policy, and has made no image of a user's text. */
export async function inspectPage(page: Page, url: string) {
  const response = await page.goto(url);
  await expectAccessible(page);
  expect(
    await page.evaluate('[document.documentElement.scrollWidth, document.querySelectorAll("main img").length]'),
    url,
  ).toEqual([page.viewportSize()?.width, 0]);
  expect(response?.headers()['content-security-policy']).toContain("default-src 'none'");
}
