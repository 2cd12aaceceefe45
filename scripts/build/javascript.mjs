// Bundles js/ for each way of loading it, and writes the types.

import { build } from 'esbuild';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { run } from '../wasm/run.mjs';
import { classicScript } from './classic-script.mjs';
import { INLINE_COPIES, NO_COPIES, NODE_COPIES } from './embedded.mjs';
import { ENTRIES, writeEntries } from './entries.mjs';
import { laterScripts } from './later-scripts.mjs';

const DIST = join(ROOT, 'dist');
const TYPED = [...ENTRIES, 'inline'];

/** @typedef {import('esbuild').BuildOptions} BuildOptions */

/**
 * Imports a file as a character for each byte, which gzip packs better than base64.
 * @type {import('esbuild').Plugin}
 */
export const AVIF_AS_TEXT = {
  name: 'avif-as-text',
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.avif$/ }, ({ path }) => ({
      contents: `export default ${JSON.stringify(readFileSync(path, 'latin1'))}`,
    })),
};

/**
 * Keeps out of avifill.show.js what only the other later scripts need.
 * @type {import('esbuild').Plugin}
 */
const ONLY_FOR_SHOWING = {
  name: 'only-for-showing',
  setup({ onResolve }) {
    // A file that both scripts use goes whole into both, and this one has the rules for every call.
    onResolve({ filter: /^\.\/options\.js$/ }, ({ importer }) =>
      importer === join(ROOT, 'js/configure.ts')
        ? { path: join(ROOT, 'js/options.ts'), suffix: '?own-copy' }
        : undefined,
    );
    onResolve({ filter: /^\.\/(serve|animation|loop|trimming|jpeg-copy)\.js$/ }, () => ({
      path: join(ROOT, 'js/script-tag/stand-ins.ts'),
    }));
  },
};

/** @type {BuildOptions} */
const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  outdir: DIST,
  logLevel: 'warning',
};
/** @type {BuildOptions} */
const WEB = {
  ...COMMON,
  platform: 'browser',
  target: 'es2017',
  // We have none, but without this every plain `yield*` would be rewritten in case it were in one.
  supported: { 'async-generator': true },
  plugins: [AVIF_AS_TEXT, NO_COPIES],
};
/** @type {BuildOptions} */
const NODE = {
  ...COMMON,
  platform: 'node',
  target: 'node20',
  plugins: [AVIF_AS_TEXT, NODE_COPIES],
};
/** With no `import.meta`, no bundler looks for a file or stumbles over the syntax. @type {BuildOptions} */
const INLINE = {
  ...WEB,
  entryPoints: ['js/inline.ts'],
  conditions: ['inline'],
  define: { 'import.meta.url': 'undefined' },
  plugins: [AVIF_AS_TEXT, INLINE_COPIES],
};

/** @param {string[]} names */
const sources = (names) => Object.fromEntries(names.map((name) => [name, `js/${name}.ts`]));

export async function buildJavaScript() {
  mkdirSync(DIST, { recursive: true });
  removeOldOutput();
  await Promise.all([
    buildPageScripts(),
    build({
      ...NODE,
      entryPoints: {
        node: 'js/index.ts',
        'node-inspect': 'js/inspect.ts',
        'node-worker': 'js/engine/node-worker.ts',
        cli: 'js/cli/main.ts',
      },
      format: 'esm',
      splitting: true,
    }),
    build({
      ...NODE,
      entryPoints: { node: 'js/index.ts', 'node-inspect': 'js/inspect.ts' },
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      define: { 'import.meta.url': 'moduleUrl' },
      banner: {
        js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename);`,
      },
    }),
    // For Node and test runners: bundlers take the ES module even when it is required.
    build({
      ...WEB,
      entryPoints: sources(['polyfill']),
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      define: { 'import.meta.url': 'undefined' },
    }),
    writeTypes(),
  ]);
  // These hold the worker's script, so they come after it.
  await build({ ...INLINE, format: 'esm' });
  await build({ ...INLINE, format: 'cjs', outExtension: { '.js': '.cjs' } });
  writeEntries();
}

/** What a page loads without a bundler. It holds the modules' bindings, but no module. */
export async function buildPageScripts() {
  await Promise.all([
    // The entries share a chunk, and with it their settings and their workers.
    build({
      ...WEB,
      entryPoints: sources([...ENTRIES, 'development']),
      format: 'esm',
      splitting: true,
      supported: { ...WEB.supported, 'import-meta': true },
    }),
    buildClassicScript('js/engine/web-worker.ts', 'avifill.worker.js'),
    buildClassicScript('js/script-tag/polyfill.ts', 'avifill.polyfill.js'),
    buildLaterScripts(),
  ]);
}

async function buildLaterScripts() {
  const names = ['show', 'play', 'api'];
  const options = {
    ...WEB,
    entryPoints: Object.fromEntries(names.map((it) => [`avifill.${it}`, `js/script-tag/${it}.ts`])),
    define: { 'import.meta.url': 'scriptUrl' },
    inject: ['js/script-tag/url.ts'],
    plugins: [ONLY_FOR_SHOWING, AVIF_AS_TEXT, NO_COPIES],
  };
  const scripts = await laterScripts(options, { 'avifill.play.js': 'avifill.show.js' });
  for (const [path, code] of scripts) writeFileSync(path, code);
}

function removeOldOutput() {
  for (const name of readdirSync(DIST)) {
    if (/\.(c?js|ts)$|^types$/.test(name)) rmSync(join(DIST, name), { recursive: true });
  }
}

/**
 * @param {string} entry
 * @param {string} name
 */
async function buildClassicScript(entry, name) {
  const code = await classicScript({ ...WEB, entryPoints: [entry] });
  writeFileSync(join(DIST, name), code);
}

/** One set of declarations, marked as CommonJS so that both module systems can use it. */
async function writeTypes() {
  const types = join(DIST, 'types');
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = [
    '--noEmit',
    'false',
    '--noCheck',
    '--stripInternal',
    '--declaration',
    '--emitDeclarationOnly',
  ];
  await run(process.execPath, [tsc, '-p', join(ROOT, 'js'), ...flags, '--outDir', types]);
  removeUnreachable(types);
  writeFileSync(join(types, 'package.json'), '{ "type": "commonjs" }\n');
  for (const name of TYPED) {
    writeFileSync(join(DIST, `${name}.d.ts`), `export * from './types/${name}.js';\n`);
  }
}

/**
 * Keeps only the declarations that the entries lead to.
 * @param {string} types
 */
function removeUnreachable(types) {
  const reached = new Set(TYPED.map((name) => join(types, `${name}.d.ts`)));
  for (const file of reached) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/['"](\.[^'"]*)\.js['"]/g)) {
      reached.add(join(file, '..', `${path}.d.ts`));
    }
  }
  for (const name of readdirSync(types, { recursive: true, encoding: 'utf8' })) {
    const path = join(types, name);
    const needed = [...reached].some((file) => file.startsWith(path));
    if (!needed) rmSync(path, { recursive: true, force: true });
  }
}
