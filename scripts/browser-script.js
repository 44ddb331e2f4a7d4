// Builds sixpack.js, where every byte counts.
import { build, transform } from 'esbuild';
import { minify } from 'terser';

/** Property names that never leave the browser script, so the minifier may shorten them. */
const SCRIPT_INTERNALS =
  /^(original|initial|wanted|asked|written|toggled|isOverwritten|rule|made|cost|spent|since|change|veils|names|tag|endsWithTag|askedAt|answer|actionsBefore)$/;

/**
 * Arrows are about 1% smaller, and neither minifier makes one of a declaration. So the script's top-level functions
 * must not use `this`, nor be used above their declaration while it loads.
 * @param {string} code
 */
function withArrows(code) {
  return code.replace(/^(async )?function (\w+)(\(.*\)) \{$/gm, 'var $2 = $1$3 => {').replace(/^var /gm, 'let ');
}

export async function buildBrowserScript() {
  const target = 'es2021';
  const { outputFiles } = await build({
    entryPoints: ['browser-script/main.ts'],
    bundle: true,
    format: 'esm',
    target,
    mangleProps: SCRIPT_INTERNALS,
    write: false,
  });
  const small = await transform(`(() => {${withArrows(outputFiles[0]?.text ?? '')}})()`, { minify: true, target });
  // Terser finds another 4% in what esbuild has minified.
  const { code = '' } = await minify(small.code, {
    ecma: 2020,
    compress: { passes: 3, pure_getters: true, unsafe: true },
    format: { ascii_only: true },
  });
  return code;
}
