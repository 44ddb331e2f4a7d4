// Builds dist/: the command, the library, the typed client, their types, and what is served to browsers.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { buildBrowserScript } from './browser-script.js';
import { NODE_BUNDLE } from './bundling.js';
import { markBuilt } from './freshness.js';

const SCRIPT_BUDGET_BYTES = 6500;

/** @param {import('esbuild').Metafile[]} metafiles */
function writeLicences(metafiles) {
  const inputs = metafiles.flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  /** @type {Map<string, string[]>} */
  const packagesByText = new Map();
  for (const folder of folders) {
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), 'utf8').trim()).join('\n\n');
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.replace(/^.*node_modules\//, '')]);
  }
  const sections = [...packagesByText].map(([text, names]) => `${names.join('\n')}\n\n${text}\n`);
  writeFileSync('dist/BUNDLED-LICENSES.txt', sections.join(`\n${'-'.repeat(80)}\n\n`));
}

/** The entry points' declarations refer to no other file, so only they are shipped. */
function writeTypes() {
  const options = [
    '--noEmit',
    'false',
    '--noCheck',
    '--declaration',
    '--emitDeclarationOnly',
    '--rootDir',
    '.',
    '--outDir',
    'build/types',
  ];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...options], { stdio: 'inherit' });
  mkdirSync('dist/types');
  cpSync('build/types/src/index.d.ts', 'dist/types/index.d.ts');
  cpSync('build/types/src/sdk/index.d.ts', 'dist/types/client.d.ts');
  cpSync('browser-script/api.d.ts', 'dist/types/browser.d.ts');
  rmSync('build/types', { recursive: true });
}

rmSync('dist', { recursive: true, force: true });
const browser = /** @type {const} */ ({
  bundle: true,
  minify: true,
  target: 'es2020',
  outdir: 'dist/assets',
  metafile: true,
});
const results = await Promise.all([
  build({
    ...NODE_BUNDLE,
    entryPoints: { sixpack: 'src/cli/main.ts', index: 'src/index.ts' },
    splitting: true,
    outdir: 'dist',
    metafile: true,
  }),
  build({
    entryPoints: { client: 'src/sdk/index.ts' },
    bundle: true,
    format: 'esm',
    target: 'es2020',
    outdir: 'dist',
    metafile: true,
  }),
  build({ ...browser, entryPoints: ['src/dashboard/browser/dashboard.ts', 'src/dashboard/browser/dashboard.css'] }),
  build({ ...browser, entryPoints: { editor: 'editor/main.tsx' }, format: 'esm', loader: { '.css': 'text' } }),
]);
chmodSync('dist/sixpack.js', 0o755);
writeLicences(results.map(({ metafile }) => metafile));
writeTypes();

const script = await buildBrowserScript();
writeFileSync('dist/assets/sixpack.js', script);
const scriptBytes = gzipSync(script).length;
if (scriptBytes > SCRIPT_BUDGET_BYTES) {
  console.error(`sixpack.js is ${scriptBytes} bytes gzipped, and its budget is ${SCRIPT_BUDGET_BYTES}.`);
  process.exit(1);
}
markBuilt();
console.error(`Built dist/. sixpack.js is ${scriptBytes} bytes gzipped.`);
