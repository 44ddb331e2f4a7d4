// The programs that tests and benchmarks run.
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { parseArgs } from 'node:util';

export const TOOLS = {
  redis: { names: ['redis-server'], apt: 'redis-server', brew: 'redis' },
  chromium: {
    names: [
      'chromium',
      'chromium-browser',
      'google-chrome',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    ],
    apt: 'chromium',
    brew: '--cask google-chrome',
  },
  nginx: { names: ['nginx', '/usr/sbin/nginx'], apt: 'nginx-light', brew: 'nginx' },
  openssl: { names: ['openssl'], apt: 'openssl', brew: 'openssl' },
  curl: { names: ['curl'], apt: 'curl', brew: 'curl' },
};

/** Only the full mode of the tests needs these, for the recipes in docs/integrating.md. */
export const INTERPRETERS = {
  python: { names: ['python3'], apt: 'python3', brew: 'python' },
  ruby: { names: ['ruby'], apt: 'ruby', brew: 'ruby' },
  php: { names: ['php'], apt: 'php-cli', brew: 'php' },
  go: { names: ['go'], apt: 'golang-go', brew: 'go' },
};

/** Only the full mode needs it too. */
export const FIREFOX = {
  names: ['firefox-esr', 'firefox', '/Applications/Firefox.app/Contents/MacOS/firefox'],
  apt: 'firefox-esr',
  brew: '--cask firefox',
};

/** The same engine without the browser around it. A page costs a third as much, so the tests use it where there is one. */
export const CHROMIUM_SHELL = { names: ['chromium-headless-shell'], apt: 'chromium-headless-shell' };

/** @param {{ names: string[] }} tool @returns {string | undefined} */
export function findTool({ names }) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => resolve(folder, name))).find((path) => existsSync(path));
}

/** Of those that the command line's `--mode` needs. */
export function missingTools() {
  const { mode } = parseArgs({ options: { mode: { type: 'string' } }, strict: false }).values;
  return Object.values(mode === 'full' ? { ...TOOLS, ...INTERPRETERS, FIREFOX } : TOOLS).filter(
    (tool) => !findTool(tool),
  );
}
