// The steps that make dist/, and their order.

import { cpSync, existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildJavaScript, buildPageScripts } from './build/javascript.mjs';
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
const SCRIPT_INPUTS = [
  ...inRoot('js', 'scripts', 'package.json', 'package-lock.json', 'tsconfig.json'),
  BINDINGS,
];

/** What the inspector fetches to show its first picture. */
const FIRST_MODULES = ['simd', 'inspect'];
/** Most browsers ask for the small decoder with SIMD, so it leads. */
const LATER_MODULES = [...new Set(['small.simd', ...Object.keys(BUILDS)])].filter(
  (name) => !FIRST_MODULES.includes(name),
);

/**
 * The pages' scripts hold the bindings of these modules too. The icc and jpeg modules have a standard
 * library of their own, which takes a minute to compile. With the decoder's, their bindings are the same.
 */
export const FIRST_BINDINGS = {
  analyze: BUILDS.analyze,
  'icc.bindings': { ...BUILDS.simd, bindings: 'icc', features: BUILDS.icc.features },
  'jpeg.bindings': { ...BUILDS.simd, bindings: 'jpeg', features: BUILDS.jpeg.features },
};

/**
 * Builds modules, unless AVIFILL_WASM_FROM names a dist/ to copy them from.
 * @type {typeof buildModules}
 */
async function provideModules(names, options) {
  const prebuilt = process.env.AVIFILL_WASM_FROM;
  if (!prebuilt) return buildModules(names, options);
  cpSync(join(prebuilt, '..', 'target', 'bindings'), BINDINGS, { recursive: true });
  for (const name of names) {
    cpSync(join(prebuilt, basename(modulePath(name))), modulePath(name));
    options?.onBuilt?.(name);
  }
}

const scriptsInDist = () =>
  readdirSync(DIST)
    .filter((name) => /\.(c?js|ts)$/.test(name))
    .map((name) => join(DIST, name));

/** The steps that need every module. */
async function finishDist() {
  checkBindings();
  await unlessCurrent(
    {
      stamp: join(STAMPS, 'scripts'),
      inputs: [...SCRIPT_INPUTS, ...Object.keys(BUILDS).map(modulePath)],
      products: () => [
        ...scriptsInDist(),
        ...inRoot('dist/types', 'dist/avifill', 'inline', 'inspect', 'polyfill'),
      ],
    },
    buildJavaScript,
  );
  await writeNotices();
}

export async function buildEverything() {
  await provideModules(Object.keys(BUILDS));
  await finishDist();
}

/**
 * Resolves once the inspector works, and goes on with the rest. `whenBuilt` says what to wait for
 * before reading a file of dist/.
 */
export async function buildInspectorFirst() {
  await provideModules(FIRST_MODULES, { bindingsOf: FIRST_BINDINGS });
  await unlessCurrent(
    { stamp: join(STAMPS, 'page-scripts'), inputs: SCRIPT_INPUTS, products: scriptsInDist },
    buildPageScripts,
  );

  /** @type {Map<string, (value?: unknown) => void>} */
  const announcers = new Map();
  const arrivals = new Map(
    LATER_MODULES.map((name) => [
      basename(modulePath(name)),
      new Promise((resolve) => announcers.set(name, resolve)),
    ]),
  );
  // The last steps delete the scripts and write them anew.
  let isFinishing = false;
  const finished = provideModules(LATER_MODULES, {
    onBuilt: (name) => announcers.get(name)?.(),
  }).then(() => {
    isFinishing = true;
    return finishDist();
  });

  /** @param {string} file */
  function whenBuilt(file) {
    if (arrivals.has(file)) return Promise.race([arrivals.get(file), finished]);
    return isFinishing || !existsSync(join(DIST, file)) ? finished : undefined;
  }
  return { whenBuilt, finished };
}
