// Runs wasm-bindgen, which finishes a module and writes the JavaScript and the types for it.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { HASHED_NAME, shortName, withShortImports } from './imports.mjs';
import { ask, run } from './run.mjs';
import { ROOT, WORK } from './workspace.mjs';

/** What `#bindings/*` in package.json stands for. */
export const BINDINGS = join(ROOT, 'target', 'bindings');
const TOOLS = join(ROOT, 'target', 'tools');
/** The modules import from `./avifill_bg.js`, which js/engine/instance.ts supplies. */
const STEM = 'avifill';

/** @typedef {{ module: Buffer, glue: string, types: string }} Bound */

/**
 * The command must have the very version of the crate. It is compiled if there is none such.
 * @returns {Promise<string>}
 */
export async function findWasmBindgen() {
  const lock = parse(readFileSync(join(ROOT, 'Cargo.lock'), 'utf8'));
  const crates = /** @type {{ name: string, version: string }[]} */ (lock.package);
  const version = String(crates.find(({ name }) => name === 'wasm-bindgen')?.version);
  const own = join(TOOLS, 'bin', 'wasm-bindgen');
  const found = ['wasm-bindgen', own].find(
    (it) => ask(it, ['--version'])?.split(' ')[1] === version,
  );
  if (found) return found;
  console.error(`Compiling wasm-bindgen ${version}`);
  const choice = ['wasm-bindgen-cli', '--version', version, '--bin', 'wasm-bindgen'];
  // Unoptimised, it compiles in a fraction of the time and is still fast enough.
  await run('cargo', ['install', ...choice, '--debug', '--force', '--root', TOOLS]);
  return own;
}

/**
 * @param {Uint8Array} linked the linker's output
 * @param {string} name the build's
 * @returns {Promise<Bound>}
 */
export async function bind(linked, name) {
  const folder = join(WORK, 'bindgen', name);
  const path = (/** @type {string} */ ending) => join(folder, STEM + ending);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path('.wasm'), linked);
  await run(await findWasmBindgen(), [path('.wasm'), '--target=bundler', '--out-dir', folder]);
  const glue = readFileSync(path('_bg.js'), 'utf8');
  return {
    module: withShortImports(readFileSync(path('_bg.wasm'))),
    glue: glue.replace(HASHED_NAME, shortName),
    types: readFileSync(path('.d.ts'), 'utf8'),
  };
}

/**
 * The glue keeps one instance in its variables. Wrapped in a function, it serves any number of
 * independent instances, and one that has trapped can be replaced. The function's parameters take
 * the place of two globals.
 * @param {string} glue
 */
export function wrapGlue(glue) {
  const exported = /^export (?=(?:function|class|const) (\w+))/gm;
  const names = [...glue.matchAll(exported)].map(([, name]) => name);
  return `export default function (TextDecoder, FinalizationRegistry) {
${glue.replace(exported, '')}
return { ${names.join(', ')} };
}
`;
}

/**
 * @param {string} name
 * @param {Bound} bound
 */
export function writeBindings(name, { glue, types }) {
  const factory = `
declare const createGlue: import('../../js/engine/instance.js').GlueFactory<typeof import('./${name}.js')>;
export default createGlue;
`;
  mkdirSync(BINDINGS, { recursive: true });
  writeFileSync(join(BINDINGS, `${name}.js`), wrapGlue(glue));
  writeFileSync(join(BINDINGS, `${name}.d.ts`), types + factory);
}

/**
 * Several builds share one set of bindings. Throws unless those serve this module.
 * @param {string} name of the bindings
 * @param {string} path of the module
 */
export function checkBindings(name, path) {
  if (!existsSync(path)) return;
  const glue = readFileSync(join(BINDINGS, `${name}.js`), 'utf8');
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(path)));
  const missing = imports.find((it) => !glue.includes(`function ${it.name}(`));
  if (missing) throw new Error(`${path} is out of date: the bindings lack ${missing.name}`);
}
