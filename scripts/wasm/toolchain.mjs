// Finds or installs a Rust toolchain that can rebuild its standard library for wasm32.
//
// A prebuilt wasm32 library will not do: it uses instructions newer than WebAssembly 1.0 and
// carries the panic messages and their formatting code.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ask, installDebianPackages, isDebian, mayChangeSystem } from './run.mjs';

/** The first Rust 1.x with `-Cpanic=immediate-abort`. */
const OLDEST_MINOR_VERSION = 92;
/** Unstable features may change in any release, so messages name one that is known to work. */
const TESTED_VERSION = '1.95';
/** Every `#![feature]` of the code that is compiled for wasm32. */
export const UNSTABLE_FEATURES = [
  'abi_unadjusted',
  'asm_experimental_arch',
  'link_llvm_intrinsics',
  'optimize_attribute',
  'portable_simd',
  'simd_ffi',
  'stmt_expr_attributes',
];
const DEBIAN_PACKAGES = ['rustc-web', 'cargo-web', 'rust-web-src', 'rust-web-clippy', 'lld-22'];
const NO_SOURCE = "lacks the standard library's source (the rust-src component)";

/** @typedef {{ cargo: string, version: string, env: NodeJS.ProcessEnv }} Toolchain */

/**
 * The toolchain of this compiler, or a sentence that says why it will not do.
 * @param {string} rustc
 * @returns {Toolchain | string}
 */
function examine(rustc) {
  const version = ask(rustc, ['-vV']) ?? '';
  const [, release, minor, host] = /^rustc (1\.(\d+)\S*)[^]*host: (\S+)/.exec(version) ?? [];
  const sysroot = ask(rustc, ['--print', 'sysroot']);
  if (!release || !sysroot) return `${rustc} was not found, or does not run`;
  const subject = `${rustc} ${release}`;
  if (Number(minor) < OLDEST_MINOR_VERSION) return `${subject} is too old`;

  const bin = join(sysroot, 'bin');
  const cargo = join(bin, 'cargo');
  // RUSTC_BOOTSTRAP lets a stable compiler use unstable features.
  const env = { ...process.env, RUSTC: join(bin, 'rustc'), RUSTC_BOOTSTRAP: '1' };
  const lacking = missingFeatures(cargo, env);
  if (lacking.length > 0) return `${subject} lacks the unstable ${lacking.join(', ')}`;

  const rustlib = join(sysroot, 'lib', 'rustlib');
  if (!existsSync(join(rustlib, 'src', 'rust', 'library'))) return `${subject} ${NO_SOURCE}`;
  const linker = [join(rustlib, host, 'bin', 'rust-lld'), 'wasm-ld-22', 'wasm-ld'].find((name) =>
    ask(name, ['-flavor', 'wasm', '--version']),
  );
  if (!linker) return `${subject} has no linker for WebAssembly (rust-lld or wasm-ld)`;
  return { cargo, version, env: { ...env, CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: linker } };
}

/**
 * Tries each unstable feature, which takes a moment now and saves minutes of a doomed build.
 * @param {string} cargo
 * @param {NodeJS.ProcessEnv & { RUSTC: string }} env
 */
function missingFeatures(cargo, env) {
  /** @type {(args: string[], input?: string) => boolean} */
  const accepts = (args, input) => ask(env.RUSTC, args, { env, input }) !== undefined;
  /** @param {string[]} features */
  const knows = (features) =>
    accepts(['-', '--crate-type=lib', '--emit=metadata=-'], `#![feature(${features})]`);

  const missing = knows(UNSTABLE_FEATURES) ? [] : UNSTABLE_FEATURES.filter((it) => !knows([it]));
  const panic = '-Cpanic=immediate-abort';
  if (!accepts(['-Zunstable-options', panic, '--print=cfg'])) missing.push(panic);
  if (!ask(cargo, ['-Zhelp'], { env })?.includes('build-std')) missing.push('cargo -Zbuild-std');
  return missing;
}

/**
 * Prefers what is installed, then rustup, then Debian's packages.
 * @param {string[]} compilers in order of preference
 * @param {boolean} onDebian
 * @returns {Promise<Toolchain>}
 */
export async function chooseToolchain(compilers, onDebian) {
  let problem = '';
  function installed() {
    const [preferred, ...others] = compilers;
    const first = examine(preferred);
    if (typeof first !== 'string') return first;
    problem = first;
    return others.map(examine).find((it) => typeof it !== 'string');
  }

  let toolchain = installed();
  if (!toolchain && problem.endsWith(NO_SOURCE) && ask('rustup', ['--version'])) {
    console.error('Installing the rustup component rust-src');
    ask('rustup', ['component', 'add', 'rust-src'], { timeout: 120_000 });
    toolchain = installed();
  }
  if (!toolchain && onDebian && mayChangeSystem) {
    console.error(`${problem}.`);
    // Not every release of Debian has them, and the advice below then holds.
    await installDebianPackages(DEBIAN_PACKAGES).catch((error) => console.error(error.message));
    toolchain = installed();
  }
  if (toolchain) return toolchain;
  throw new Error(
    [
      `${problem}.`,
      `The build needs Rust 1.${OLDEST_MINOR_VERSION} or later with rust-src, and is tested with ${TESTED_VERSION}. With rustup (https://rustup.rs):`,
      `  rustup toolchain install ${TESTED_VERSION} --component rust-src`,
      `  rustup override set ${TESTED_VERSION}`,
      ...(onDebian ? [`Or install the Debian packages ${DEBIAN_PACKAGES.join(' ')}.`] : []),
    ].join('\n'),
  );
}

/** @type {Promise<Toolchain> | undefined} */
let chosen;

export const findToolchain = () =>
  (chosen ??= chooseToolchain(['rustc', '/usr/bin/rustc'], isDebian()));
