// Takes modules from Rust source to dist/, side by side, and skips the steps that are up to date.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { findWasmBindgen } from './bindgen-command.mjs';
import { bind, boundFolder, readBound, writeBindings } from './bindings.mjs';
import { BUILDS, cargoFolder, forDevelopment, modulePath, prepareCargo } from './cargo.mjs';
import { gzipSize, optimise, WASM_OPT } from './finish.mjs';
import { leakedFolder } from './leaked-paths.mjs';
import { unlessCurrent } from './stamps.mjs';
import { findToolchain } from './toolchain.mjs';
import { ROOT, WORK } from './workspace.mjs';

const SCRIPTS = join(ROOT, 'scripts', 'wasm');
const RUST_INPUTS = [
  ...['Cargo.toml', 'Cargo.lock', '.cargo', 'src'],
  ...['av1/Cargo.toml', 'av1/src', 'av1/kernels', 'av1/rav1d'],
].map((name) => join(ROOT, name));
/** The variables of the environment that change what cargo or wasm-bindgen writes. */
const OVERRIDES = /^(CARGO_PROFILE_|WASM_BINDGEN_)/;

/** @typedef {import('./cargo.mjs').Build} Build */

/**
 * @typedef {object} Options
 * @property {boolean} [dev] little optimisation, and panics are printed
 * @property {boolean} [keepNames] of functions
 * @property {Record<string, Build>} [bindingsOf] further builds, of which only the bindings are wanted
 * @property {(name: string) => void} [onBuilt] called as each module reaches dist/
 */

/**
 * Builds that share a cargo folder are compiled in the order given. Each is optimised while the
 * next is compiled.
 * @param {string[]} names
 * @param {Options} [options]
 */
export async function buildModules(names, options = {}) {
  const { dev = false, keepNames = false, bindingsOf = {}, onBuilt } = options;
  const cargo = await prepareCargo();
  const { version } = await findToolchain();
  const overrides = Object.entries(process.env).filter(([name]) => OVERRIDES.test(name));
  mkdirSync(join(ROOT, 'dist'), { recursive: true });

  /** @type {Map<string, Promise<unknown>>} */
  const lastInFolder = new Map();
  /** @type {unknown[]} */
  const failures = [];
  /** @type {Promise<unknown> | undefined} */
  let wasmBindgen;

  /** @param {Build} build */
  function compileInTurn(build) {
    // On a new machine, wasm-bindgen is compiled meanwhile.
    wasmBindgen ??= findWasmBindgen().catch((error) => failures.push(error));
    const folder = cargoFolder(build);
    const linked = Promise.resolve(lastInFolder.get(folder)).then(() => {
      if (failures.length > 0) throw failures[0];
      return cargo.compile(build, 'avifill', dev);
    });
    lastInFolder.set(folder, linked);
    return linked;
  }

  /** @type {(name: string, build: Build) => Promise<void>} */
  const compileAndBind = (name, build) =>
    unlessCurrent(
      {
        stamp: join(WORK, 'stamps', `${name}.compiled`),
        inputs: [...RUST_INPUTS, SCRIPTS],
        settings: [build, dev, version, overrides.sort()],
        products: () => [boundFolder(name)],
      },
      async () => bind(await compileInTurn(build), name),
    );

  /** @param {string} name */
  async function buildModule(name) {
    const build = dev ? forDevelopment(BUILDS[name]) : BUILDS[name];
    const output = modulePath(name);
    await compileAndBind(name, build);
    const bound = readBound(name);
    await unlessCurrent(
      {
        stamp: join(WORK, 'stamps', `${name}.optimised`),
        inputs: [boundFolder(name), SCRIPTS, join(dirname(WASM_OPT), '..', 'package.json')],
        settings: [build, dev, keepNames],
        products: () => [output],
      },
      () =>
        dev
          ? writeFileSync(output, bound.module)
          : optimise(build, bound.module, output, keepNames),
    );
    audit(output);
    onBuilt?.(name);
  }

  const further = Object.entries(bindingsOf);
  const jobs = [...names.map(buildModule), ...further.map((entry) => compileAndBind(...entry))];
  // Even after a failure, every program that was started is waited for.
  await Promise.all(jobs.map((job) => job.catch((error) => failures.push(error))));
  await wasmBindgen;
  if (failures.length > 0) throw failures[0];
  for (const [name, build] of further) writeBindings(build.bindings, readBound(name));
  // A small decoder uses only some of the complete one's bindings.
  for (const name of names.filter((name) => !name.startsWith('small.'))) {
    writeBindings(BUILDS[name].bindings, readBound(name));
  }
}

/** @param {string} path of a module */
function audit(path) {
  const bytes = readFileSync(path);
  const leaked = leakedFolder(bytes, [ROOT, homedir(), '/usr']);
  if (leaked) throw new Error(`${basename(path)} contains the path ${leaked}`);
  console.error(`${basename(path)}: ${bytes.length} bytes, ${gzipSize(bytes)} gzipped`);
}
