import { readFileSync } from 'node:fs';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/**
 * How code for Node is bundled. `dependencies` stay outside. The rest is built in, such as hot-shots, whose optional
 * native part would otherwise compile on every install.
 * @type {import('esbuild').BuildOptions}
 */
export const NODE_BUNDLE = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  external: [...Object.keys(dependencies), 'unix-dgram'],
  loader: { '.lua': 'text', '.svg': 'text', '.html': 'text' },
  legalComments: 'none',
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};
