// Builds classic scripts that have modules in common. In a page that loads several, each module runs
// only once, so that there is one decoder and one pool of workers.

import { build } from 'esbuild';
import { basename } from 'node:path';
import { minified, namesToShorten } from './classic-script.mjs';

/** esbuild's minified output has its imports at the very start, and its exports at the very end. */
const IMPORT = /^import(?:\{([^}]*)\}from)?"\.\/([^"]*)";/;
const EXPORT = /export\{([^}]*)\};\s*$/;

/**
 * Resolves to each script's path and code.
 * @param {import('esbuild').BuildOptions} options with several entry points
 * @param {Record<string, string>} bases for a script that needs another to have run, the name of that
 * @returns {Promise<[string, string][]>}
 */
export async function laterScripts(options, bases) {
  /** @type {import('esbuild').BuildOptions & { write: false, metafile: true }} */
  const split = { ...options, format: 'esm', splitting: true, write: false, metafile: true };
  const mangleProps = await namesToShorten((await build(split)).metafile, options.absWorkingDir);
  const { outputFiles } = await build({ ...split, minify: true, mangleProps });
  const chunks = new Map(outputFiles.map(({ path, text }) => [basename(path), parse(text)]));
  const numberOf = (/** @type {string} */ name) => [...chunks.keys()].indexOf(name);

  /** The chunks that one needs, in the order in which to run them. @type {(name: string) => string[]} */
  const needs = (name) => [
    ...new Set(chunks.get(name)?.imports.flatMap(({ from }) => [...needs(from), from])),
  ];

  /** Exports are copied, so none may change later. @param {string} name */
  function asFunction(name) {
    const { imports = [], body, exports } = chunks.get(name) ?? {};
    const bindings = imports.map(
      ({ names, from }) => `const {${names}} = $modules[${numberOf(from)}];`,
    );
    return `(() => { ${bindings.join('')} ${body}; return {${exports}}; })()`;
  }

  /** @param {string} name */
  function whole(name) {
    const own = needs(name).filter((chunk) => !needs(bases[name] ?? '').includes(chunk));
    const slot = (/** @type {string} */ chunk) => `$modules[${numberOf(chunk)}]`;
    return `(() => {
      'use strict';
      const $modules = document.currentScript.modules || {};
      ${own.map((chunk) => `${slot(chunk)} = ${slot(chunk)} || ${asFunction(chunk)};`).join('')}
      ${asFunction(name)};
    })();`;
  }

  const entries = outputFiles.filter(({ path }) => !basename(path).startsWith('chunk-'));
  return Promise.all(
    entries.map(async ({ path }) => [path, await minified(whole(basename(path)))]),
  );
}

/**
 * Takes a chunk apart. `names` and `exports` are in the syntax of an object.
 * @param {string} text
 */
function parse(text) {
  const asObject = (list = '') => list.replace(/([\w$]+) as ([\w$]+)/g, '$1:$2');
  const imports = [];
  for (let found; (found = IMPORT.exec(text)); text = text.slice(found[0].length)) {
    imports.push({ names: asObject(found[1]), from: found[2] });
  }
  const exports = EXPORT.exec(text)?.[1].replace(/([\w$]+) as ([\w$]+)/g, '$2:$1') ?? '';
  return { imports, body: text.replace(EXPORT, ''), exports };
}
