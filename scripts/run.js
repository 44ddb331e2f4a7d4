// Runs a TypeScript program, which Node 20 cannot do by itself: node scripts/run.js FILE [ARGUMENTS]
import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { NODE_BUNDLE } from './bundling.js';

const [entry = ''] = process.argv.splice(2, 1);
const outfile = resolve('build', basename(entry).replace(/\.ts$/, '.js'));
await build({ ...NODE_BUNDLE, entryPoints: [entry], outfile });
await import(pathToFileURL(outfile).href);
