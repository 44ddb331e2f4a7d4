// Holds src/ to the table of folders in docs/architecture.md: a folder imports only from rows below its own.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const [, table = ''] = /^\| In `src\/`.*\n.*\n((?:\|.*\n)+)/m.exec(readFileSync('docs/architecture.md', 'utf8')) ?? [];
const rows = table.split('\n').map((row) => row.split('|')[1]?.match(/[\w.-]+/g) ?? ['']);
/** @param {string} path */
const folderOf = (path) => path.split(sep)[0] ?? '';
/** @param {string} path */
const rowOf = (path) => rows.findIndex((folders) => folders.includes(folderOf(path)));

const files = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((file) => /\.tsx?$/.test(file));
const faults = files.flatMap((file) => {
  if (rowOf(file) < 0) return `src/${folderOf(file)} is not in the table of folders`;
  return [...readFileSync(join('src', file), 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']+)'/g)]
    .map(([, specifier = '']) => join(dirname(file), specifier))
    .filter((target) => ![folderOf(file), '..'].includes(folderOf(target)) && rowOf(target) <= rowOf(file))
    .map((target) => `src/${file} imports src/${target}, which is not below it`);
});
for (const fault of new Set(faults)) console.error(`${fault}: see docs/architecture.md`);
process.exitCode = faults.length > 0 ? 1 : 0;
