// The steps that make dist/, and their order.

import { cpSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildInlineEntries, buildJavaScript } from './build/javascript.mjs';
import { writeNotices } from './build/notices.mjs';
import { ROOT } from './setup.mjs';
import { BINDINGS, checkBindings } from './wasm/bindings.mjs';
import { BUILDS, modulePath } from './wasm/cargo.mjs';
import { buildModules } from './wasm/modules.mjs';
import { unlessCurrent } from './wasm/stamps.mjs';

/** @type {(...paths: string[]) => string[]} */
const inRoot = (...paths) => paths.map((path) => join(ROOT, path));

const DIST = join(ROOT, 'dist');
const STAMPS = join(ROOT, 'target', 'stamps');
/** The scripts hold the bindings of these, and Node's hold the modules too. */
const FIRST_MODULES = ['simd', 'icc', 'inspect', 'analyze'];
/** Most browsers ask for the small decoder with SIMD, so it leads. */
const LATER_MODULES = [...new Set(['small.simd', ...Object.keys(BUILDS)])].filter(
  (name) => !FIRST_MODULES.includes(name),
);
const SCRIPT_INPUTS = [
  ...inRoot('js', 'scripts', 'package.json', 'package-lock.json', 'tsconfig.json'),
  BINDINGS,
  ...FIRST_MODULES.map(modulePath),
];
const INLINE_ENTRIES = ['inline.js', 'inline.cjs'];

/** AVIFILL_WASM_FROM may name the dist/ of another checkout of the same commit. @type {typeof buildModules} */
async function provideModules(names, options) {
  const prebuilt = process.env.AVIFILL_WASM_FROM;
  if (!prebuilt) return buildModules(names, options);
  cpSync(join(prebuilt, '..', 'target', 'bindings'), BINDINGS, { recursive: true });
  for (const name of names) {
    cpSync(join(prebuilt, basename(modulePath(name))), modulePath(name));
    options?.onBuilt?.(name);
  }
}

function updateScripts() {
  const products = () => [
    ...readdirSync(DIST)
      .filter((name) => /\.(c?js|ts)$/.test(name))
      .map((name) => join(DIST, name)),
    ...inRoot('dist/types', 'dist/avifill', 'inline', 'inspect', 'polyfill'),
  ];
  return unlessCurrent(
    { stamp: join(STAMPS, 'scripts'), inputs: SCRIPT_INPUTS, products },
    buildJavaScript,
  );
}

/** What needs every module. */
async function finishDist() {
  checkBindings();
  await unlessCurrent(
    {
      stamp: join(STAMPS, 'inline'),
      inputs: [...SCRIPT_INPUTS, modulePath('baseline')],
      products: () => INLINE_ENTRIES.map((name) => join(DIST, name)),
    },
    buildInlineEntries,
  );
  await writeNotices();
}

export async function buildEverything() {
  await provideModules([...FIRST_MODULES, ...LATER_MODULES]);
  await updateScripts();
  await finishDist();
}

/**
 * Resolves once the inspector works, and goes on with the rest. `pending` has a promise for each
 * file that is still to come, by its path in a URL.
 */
export async function buildInspectorFirst() {
  await provideModules(FIRST_MODULES);
  await updateScripts();

  /** @type {Map<string, () => void>} */
  const announce = new Map();
  const arrivals = LATER_MODULES.map(
    (name) => new Promise((done) => announce.set(name, () => done(name))),
  );
  const finished = provideModules(LATER_MODULES, { onBuilt: (name) => announce.get(name)?.() })
    // Should their bindings differ from the first decoder's, this ends as `buildEverything` does.
    .then(updateScripts)
    .then(finishDist);

  /** @type {Map<string, Promise<unknown>>} */
  const pending = new Map(INLINE_ENTRIES.map((name) => [`/dist/${name}`, finished]));
  for (const [index, name] of LATER_MODULES.entries()) {
    const arrival = Promise.race([arrivals[index], finished]);
    // The caller hears of a failure through `finished`.
    arrival.catch(() => {});
    pending.set(`/dist/${basename(modulePath(name))}`, arrival);
  }
  return { pending, finished };
}
