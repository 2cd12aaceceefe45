// Finds or installs a Rust toolchain that can rebuild its standard library for wasm32.
//
// A prebuilt wasm32 library will not do: it uses instructions newer than WebAssembly 1.0 and
// carries the panic messages and their formatting code.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ask, installDebianPackages, mayChangeSystem } from './run.mjs';

/** The first Rust 1.x with `-Cpanic=immediate-abort`. */
const OLDEST_MINOR_VERSION = 92;
const DEBIAN_PACKAGES = ['rustc-web', 'cargo-web', 'rust-web-src', 'rust-web-clippy', 'lld-22'];

/** @typedef {{ cargo: string, env: NodeJS.ProcessEnv }} Toolchain */

/**
 * The toolchain of this compiler, if it has all that the build needs.
 * @param {string} rustc
 * @returns {Toolchain | undefined}
 */
function examine(rustc) {
  const version = /^rustc 1\.(\d+)[^]*host: (\S+)/.exec(ask(rustc, ['-vV']) ?? '');
  const sysroot = ask(rustc, ['--print', 'sysroot']);
  if (!version || !sysroot || Number(version[1]) < OLDEST_MINOR_VERSION) return undefined;
  const rustlib = join(sysroot, 'lib', 'rustlib');
  if (!existsSync(join(rustlib, 'src', 'rust', 'library'))) return undefined;

  const linker = [join(rustlib, version[2], 'bin', 'rust-lld'), 'wasm-ld-22', 'wasm-ld'].find(
    (name) => ask(name, ['-flavor', 'wasm', '--version']),
  );
  if (!linker) return undefined;
  const bin = join(sysroot, 'bin');
  return {
    cargo: join(bin, 'cargo'),
    env: {
      ...process.env,
      RUSTC: join(bin, 'rustc'),
      // Lets a stable compiler take -Zbuild-std.
      RUSTC_BOOTSTRAP: '1',
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: linker,
    },
  };
}

/**
 * Prefers what is installed, then rustup, then Debian's packages.
 * @returns {Promise<Toolchain>}
 */
export async function findToolchain() {
  const installed = () => examine('rustc') ?? examine('/usr/bin/rustc');
  let toolchain = installed();
  if (!toolchain && ask('rustup', ['--version'])) {
    console.error('Installing the rustup component rust-src');
    ask('rustup', ['component', 'add', 'rust-src'], { timeout: 120_000 });
    toolchain = installed();
  }
  if (!toolchain && mayChangeSystem && ask('apt-get', ['--version'])) {
    await installDebianPackages(DEBIAN_PACKAGES);
    toolchain = installed();
  }
  if (toolchain) return toolchain;
  throw new Error(
    `the build needs Rust 1.${OLDEST_MINOR_VERSION} or later with the rust-src component: see https://rustup.rs, ` +
      `or install the Debian packages ${DEBIAN_PACKAGES.join(' ')}`,
  );
}
