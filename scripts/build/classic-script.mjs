// Bundles and minifies a script that needs no module support.

import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { minify } from 'terser';

/**
 * The names of properties are shortened too, as far as local-names.mjs allows.
 * @param {import('esbuild').BuildOptions} options
 */
export async function classicScript(options) {
  const { outputFiles, metafile } = await build({
    ...options,
    format: 'iife',
    minifySyntax: true,
    metafile: true,
    write: false,
  });
  const properties = {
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
export async function namesToShorten({ outputs }, folder = '.') {
  const inputs = Object.values(outputs).flatMap((output) => Object.keys(output.inputs));
  /** @param {string} ending */
  const files = (ending) =>
    inputs.filter((path) => path.endsWith(ending)).map((path) => resolve(folder, path));
  // The checker cannot judge wasm-bindgen's glue, so every word in that stays.
  const inGlue = new Set(files('.js').flatMap((path) => readFileSync(path, 'utf8').match(/\w+/g)));
  // TypeScript takes a while to load.
  const { localNames } = await import('./local-names.mjs');
  const names = localNames(files('.ts')).filter((name) => !inGlue.has(name));
  return new RegExp(`^(${names.join('|').replaceAll('$', '\\$')})$`);
}
