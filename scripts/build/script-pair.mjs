// Builds two classic scripts that have modules in common. Each works alone. In a page that loads both,
// the second uses the modules of the first, so that there is one decoder and one pool of workers.

import { build, transform } from 'esbuild';
import { minified } from './classic-script.mjs';

/**
 * Resolves to each script's path and code.
 * @param {import('esbuild').BuildOptions} options with two entry points
 * @returns {Promise<[string, string][]>}
 */
export async function scriptPair(options) {
  const { outputFiles } = await build({
    ...options,
    format: 'esm',
    splitting: true,
    chunkNames: 'shared',
    minifySyntax: true,
    write: false,
  });
  /** @param {import('esbuild').OutputFile} file */
  const asCommonJs = async ({ text }) =>
    (await transform(text, { format: 'cjs', target: options.target ?? [] })).code;
  const [chunk] = outputFiles.filter(({ path }) => path.endsWith('shared.js'));
  const shared = await asCommonJs(chunk);

  /** @param {string} entry */
  const whole = (entry) => `(() => {
    'use strict';
    const modules = document.currentScript.modules || {};
    if (!modules.exports) ((module) => { ${shared} })(modules);
    ((require) => { ${entry} })(() => modules.exports);
  })();`;
  const entries = outputFiles.filter((file) => file !== chunk);
  return Promise.all(
    entries.map(async (file) => [file.path, await minified(whole(await asCommonJs(file)))]),
  );
}
