import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import manifest from '../../package.json' with { type: 'json' };

export const VERSION: string = manifest.version;

/** Finds a file of this package or of a dependency, from the source tree and from the build alike. */
export function locate(specifier: string): string {
  return createRequire(import.meta.url).resolve(specifier);
}

/** A file that the build made for browsers. */
export function readAsset(name: string): Buffer<ArrayBuffer> {
  return readFileSync(locate(`#assets/${name}`));
}
