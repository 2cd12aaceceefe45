// Builds the modules that wasm-pack.toml describes, setting up the toolchain if need be.

import { parseArgs } from 'node:util';
import { BUILDS, prepareCargo } from './wasm/cargo.mjs';
import { buildModules } from './wasm/modules.mjs';

const USAGE = `Usage: node scripts/build-wasm.mjs [--dev | --names | --clippy] [${Object.keys(BUILDS).join(' ')}]

Writes dist/avifill.<name>.wasm for each name given, or for all.

  --dev     Quick to rebuild: little optimisation, function names kept, panics printed
  --names   As shipped, but with function names for a profiler
  --clippy  Write nothing; lint each build's code for wasm32 and fail on any warning`;

/** @param {string[]} names */
async function lint(names) {
  const cargo = await prepareCargo();
  for (const name of names) {
    const { features } = BUILDS[name];
    await cargo.lint(BUILDS[name], [
      '-p',
      'avifill',
      '--no-default-features',
      `--features=${features}`,
    ]);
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
  else await buildModules(names, { dev: values.dev, keepNames: values.names });
} catch (error) {
  console.error(`build-wasm: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
