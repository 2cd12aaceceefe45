// Runs wasm-bindgen, which finishes a module and writes the JavaScript and the types for it.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findWasmBindgen } from './bindgen-command.mjs';
import { BUILDS, modulePath } from './cargo.mjs';
import { shortened, withShortNames } from './short-names.mjs';
import { ROOT, WORK } from './workspace.mjs';

/** What `#bindings/*` in package.json stands for. */
export const BINDINGS = join(ROOT, 'target', 'bindings');
/** The modules import from `./avifill_bg.js`, which js/engine/instance.ts supplies. */
const STEM = 'avifill';

/** @typedef {{ module: Buffer, glue: string, types: string }} Bound */

/** @param {string} name a build's */
export const boundFolder = (name) => join(WORK, 'bindgen', name);

/**
 * @param {Uint8Array} linked the linker's output
 * @param {string} name the build's
 */
export async function bind(linked, name) {
  const folder = boundFolder(name);
  const input = join(folder, `${STEM}.wasm`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(input, linked);
  const wasmBindgen = await findWasmBindgen();
  await wasmBindgen(input, folder);
  return readBound(name);
}

/**
 * What `bind` last made of a build.
 * @param {string} name
 * @returns {Bound}
 */
export function readBound(name) {
  const path = (/** @type {string} */ ending) => join(boundFolder(name), STEM + ending);
  const glue = readFileSync(path('_bg.js'), 'utf8');
  return {
    module: withShortNames(readFileSync(path('_bg.wasm'))),
    glue: shortened(glue),
    types: readFileSync(path('.d.ts'), 'utf8'),
  };
}

/**
 * The glue keeps one instance in its variables. Wrapped in a function, it serves any number of
 * independent instances, and one that has trapped can be replaced. The function's parameter takes
 * the place of a global.
 * @param {string} glue
 */
export function wrapGlue(glue) {
  const exported = /^export (?=(?:function|class|const) (\w+))/gm;
  const names = [...glue.matchAll(exported)].map(([, name]) => name);
  // Finalisers would call into an instance even after it had trapped, and we free each object anyway.
  const disposal = /^const \w+Finalization = [^]*?\)\);$|^.*(Finalization\.|Symbol\.dispose).*$/gm;
  return `export default function (TextDecoder) {
${glue.replace(exported, '').replace(disposal, '')}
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

/** Several builds share one set of bindings. Throws unless those serve every module in dist/. */
export function checkBindings() {
  for (const [name, { bindings }] of Object.entries(BUILDS)) {
    const path = modulePath(name);
    if (!existsSync(path)) continue;
    const glue = readFileSync(join(BINDINGS, `${bindings}.js`), 'utf8');
    const imports = WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(path)));
    const missing = imports.find((it) => !glue.includes(`function ${it.name}(`));
    if (missing) throw new Error(`${path} is out of date: the bindings lack ${missing.name}`);
  }
}
