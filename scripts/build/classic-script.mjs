// Bundles and minifies a script that needs no module support.

import { build } from 'esbuild';
import { resolve } from 'node:path';
import { minify } from 'terser';

/**
 * @param {import('esbuild').BuildOptions} options
 * @param {boolean} shortensNames those of properties, as far as local-names.mjs allows
 */
export async function classicScript(options, shortensNames) {
  const { outputFiles, metafile } = await build({
    ...options,
    format: 'iife',
    minifySyntax: true,
    metafile: true,
    write: false,
  });
  const properties = shortensNames && {
    regex: await namesToShorten(metafile, options.absWorkingDir),
    // The checker has judged every use of these names, so terser need make no exceptions.
    builtins: true,
    undeclared: true,
  };
  return minified(outputFiles[0].text, properties);
}

/**
 * @param {string} script
 * @param {import('terser').MangleOptions['properties']} [properties] those to shorten
 */
export async function minified(script, properties = false) {
  const { code = '' } = await minify(script, {
    ecma: 2017,
    // Safari 11.0 cannot parse `!await x` either.
    format: { safari10: true, ascii_only: true },
    compress: {
      passes: 3,
      comparisons: false,
      inline: 1,
      unsafe_arrows: true,
      lhs_constants: false,
      keep_fargs: false,
    },
    mangle: { properties },
  });
  return code;
}

/** @param {import('esbuild').Metafile} metafile */
async function namesToShorten({ outputs }, folder = '.') {
  const files = Object.keys(Object.values(outputs)[0].inputs)
    .filter((path) => path.endsWith('.ts'))
    .map((path) => resolve(folder, path));
  // TypeScript takes a while to load.
  const { localNames } = await import('./local-names.mjs');
  return new RegExp(`^(${localNames(files).join('|').replaceAll('$', '\\$')})$`);
}
