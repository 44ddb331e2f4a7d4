// Remembers what node_modules/ and dist/ were made from, so that each is made again only when that has changed.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const INSTALL = { stamp: 'node_modules/.sixpack-installed', inputs: ['package-lock.json'] };
const BUILD = {
  stamp: 'dist/.built',
  inputs: ['package.json', 'package-lock.json', 'src', 'browser-script', 'editor', 'examples', 'scripts'],
};

/** @param {string} path @returns {string[]} */
function filesIn(path) {
  return statSync(path).isDirectory()
    ? readdirSync(path)
        .sort()
        .flatMap((name) => filesIn(join(path, name)))
    : [path];
}

/** @param {typeof BUILD} step */
function digestOf({ inputs }) {
  const digest = createHash('sha1');
  for (const file of inputs.filter(existsSync).flatMap(filesIn)) digest.update(file).update(readFileSync(file));
  return digest.digest('hex');
}

/** @param {typeof BUILD} step */
function isFresh(step) {
  return existsSync(step.stamp) && readFileSync(step.stamp, 'utf8') === digestOf(step);
}

export const isInstalled = () => isFresh(INSTALL);
export const isBuilt = () => isFresh(BUILD);
export const markInstalled = () => writeFileSync(INSTALL.stamp, digestOf(INSTALL));
export const markBuilt = () => writeFileSync(BUILD.stamp, digestOf(BUILD));
