// Runs cargo for wasm32 the way a build in wasm-pack.toml asks.

import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { run } from './run.mjs';
import { findToolchain } from './toolchain.mjs';
import { ROOT, WORK } from './workspace.mjs';

/**
 * A table of wasm-pack.toml.
 * @typedef {{
 *   bindings: string, features: string[], 'target-features': string[], 'opt-level': number | string,
 *   'opt-levels'?: Record<string, number | string>, 'wasm-opt': string[], 'gzip-budget': number,
 * }} Build
 */

const TARGET = 'wasm32-unknown-unknown';

export const BUILDS = /** @type {Record<string, Build & { like?: string }>} */ (
  parse(readFileSync(join(ROOT, 'wasm-pack.toml'), 'utf8')).build
);
for (const [name, build] of Object.entries(BUILDS)) {
  if (build.like) BUILDS[name] = { ...BUILDS[build.like], ...build };
}

/** @param {string} name a build's */
export const modulePath = (name) => join(ROOT, 'dist', `avifill.${name}.wasm`);

/**
 * Cargo locks the folder that it builds in, so a folder for each opt-level lets builds run side by
 * side. More would not pay, since each compiles the procedural macros anew.
 * @param {Build} build
 */
export const cargoFolder = (build) => join(WORK, `opt-level-${build['opt-level']}`);

/**
 * @param {Build} build
 * @returns {Build}
 */
export function forDevelopment(build) {
  return { ...build, features: [...build.features, 'panic-hook'] };
}

/**
 * Without a hook to print them, panics are bare traps, which saves their messages and the code that
 * formats them. With one, their places must not show where the module was built.
 * @param {Build} build
 * @param {import('./toolchain.mjs').Toolchain} toolchain
 */
function panicFlags(build, toolchain) {
  if (!build.features.includes('panic-hook')) {
    return ['-Zunstable-options', '-Cpanic=immediate-abort'];
  }
  const folders = {
    rust: join(toolchain.cargo, '..', '..'),
    cargo: process.env.CARGO_HOME ?? join(homedir(), '.cargo'),
    avifill: ROOT,
  };
  return Object.entries(folders).map(([name, path]) => `--remap-path-prefix=${path}=${name}`);
}

/**
 * Settings of cargo's release profile.
 * @param {Build} build
 * @param {boolean} quick
 */
function profile(build, quick) {
  if (quick)
    return ['lto="off"', 'codegen-units=16', 'opt-level=1', 'package.avifill-av1.opt-level=2'];
  const exceptions = Object.entries(build['opt-levels'] ?? {});
  return [
    `opt-level=${JSON.stringify(build['opt-level'])}`,
    ...exceptions.map(([name, level]) => `package.${name}.opt-level=${JSON.stringify(level)}`),
  ];
}

/** Sets up the toolchain. */
export async function prepareCargo() {
  const toolchain = await findToolchain();

  /**
   * @param {Build} build
   * @param {string[]} command
   * @param {{ quick?: boolean, env?: NodeJS.ProcessEnv, folder?: string }} [options]
   */
  function cargo(build, command, { quick = false, env, folder = cargoFolder(build) } = {}) {
    const features = build['target-features'].map((name) => `-Ctarget-feature=+${name}`);
    const rustflags = [
      '-Ctarget-cpu=mvp',
      ...features,
      ...panicFlags(build, toolchain),
      // Optimised for size, a function would still take in almost anything marked `#[inline]`.
      '-Cllvm-args=-inlinehint-threshold=50',
      // At "z", even a function that is marked `optimize(speed)` would test its loops at the top.
      '-Cllvm-args=-enable-loop-header-duplication',
    ];
    const args = [
      ...command,
      ...[
        '--locked',
        '--release',
        '--target',
        TARGET,
        '--target-dir',
        folder,
        '-Zbuild-std=std,panic_abort',
      ],
      // No backtraces and no unwinding.
      '-Zbuild-std-features=',
      ...profile(build, quick).flatMap((setting) => ['--config', `profile.release.${setting}`]),
    ];
    return run(toolchain.cargo, args, {
      cwd: ROOT,
      env: { ...toolchain.env, CARGO_ENCODED_RUSTFLAGS: rustflags.join('\x1f'), ...env },
    });
  }

  return {
    /**
     * Compiles a crate of the workspace to a module.
     * @param {Build} build
     * @param {string} crate
     * @param {boolean} quick
     */
    async compile(build, crate, quick) {
      const features = ['--no-default-features', `--features=${build.features}`];
      await cargo(build, ['rustc', '-p', crate, '--lib', '--crate-type=cdylib', ...features], {
        quick,
      });
      const file = `${crate.replaceAll('-', '_')}.wasm`;
      return readFileSync(join(cargoFolder(build), TARGET, 'release', file));
    },

    /**
     * Fails on any warning in our crates. This is what `cargo clippy` does, but with the clippy
     * that belongs to this compiler instead of the first on the path.
     * @param {Build} build
     * @param {string[]} selection cargo's arguments for which crates and features
     */
    lint(build, selection) {
      const driver = join(toolchain.cargo, '..', 'clippy-driver');
      const env = { RUSTC_WRAPPER: driver, CLIPPY_ARGS: '-Dwarnings__CLIPPY_HACKERY__' };
      // Without the panic hook's flags, more builds share a standard library. The folder is its own
      // because this may run beside a build.
      return cargo({ ...build, features: [] }, ['check', ...selection], {
        env,
        quick: true,
        folder: join(WORK, 'lint'),
      });
    },
  };
}
