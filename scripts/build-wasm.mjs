// Builds the modules that wasm-pack.toml describes, setting up the toolchain if need be.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { bind, findWasmBindgen, writeBindings } from './wasm/bindings.mjs';
import { BUILDS, forDevelopment, modulePath, prepareCargo } from './wasm/cargo.mjs';
import { audit, optimise } from './wasm/finish.mjs';
import { ROOT, unlessUpToDate } from './wasm/workspace.mjs';

const USAGE = `Usage: node scripts/build-wasm.mjs [--dev | --names | --clippy] [${Object.keys(BUILDS).join(' ')}]

Writes dist/avifill.<name>.wasm for each name given, or for all.

  --dev     Quick to rebuild: little optimisation, function names kept, panics printed
  --names   As shipped, but with function names for a profiler, and no size budget
  --clippy  Write nothing; lint each build's code for wasm32 and fail on any warning`;

/**
 * @param {string[]} names
 * @param {{ dev?: boolean, names?: boolean }} mode
 */
async function build(names, { dev = false, names: keepNames = false }) {
  const cargo = await prepareCargo();
  mkdirSync(join(ROOT, 'dist'), { recursive: true });
  for (const name of names) {
    const settings = dev ? forDevelopment(BUILDS[name]) : BUILDS[name];
    const output = modulePath(name);
    // On a new machine, wasm-bindgen is compiled meanwhile.
    const [linked] = await Promise.all([
      cargo.compile(settings, 'avifill', dev),
      findWasmBindgen(),
    ]);
    const bound = await bind(linked, name);
    const { module } = bound;
    const write = () =>
      dev ? writeFileSync(output, module) : optimise(settings, module, output, keepNames);
    await unlessUpToDate(output, [module, JSON.stringify([settings, dev, keepNames])], write);
    writeBindings(settings.bindings, bound);
    audit(output, dev || keepNames ? Infinity : settings['gzip-budget']);
  }
}

/** @param {string[]} names */
async function lint(names) {
  const cargo = await prepareCargo();
  for (const name of names) {
    const { features } = BUILDS[name];
    await cargo.lint(BUILDS[name], ['--no-default-features', `--features=${features}`]);
    if (features.includes('av1'))
      await cargo.lint(BUILDS[name], ['-p', 'avifill-kernels', '--all-features']);
  }
}

try {
  const flag = /** @type {const} */ ({ type: 'boolean' });
  const { values, positionals } = parseArgs({
    options: { dev: flag, names: flag, clippy: flag, help: flag },
    allowPositionals: true,
  });
  const unknown = positionals.find((name) => !Object.hasOwn(BUILDS, name));
  if (unknown) throw new Error(`there is no build named ${unknown}\n\n${USAGE}`);
  const names = positionals.length > 0 ? positionals : Object.keys(BUILDS);
  if (values.help) console.log(USAGE);
  else if (values.clippy) await lint(names);
  else await build(names, values);
} catch (error) {
  console.error(`build-wasm: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
