// Runs the cargo-fuzz targets in fuzz/, seeded with the files that the tests build.
// Usage: node scripts/fuzz.mjs SECONDS [TARGET…]. Needs nightly Rust and cargo-fuzz.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ask, run } from './wasm/run.mjs';
import { findToolchain } from './wasm/toolchain.mjs';
import { ROOT, stageWorkspace } from './wasm/workspace.mjs';

const FUZZ = join(ROOT, 'fuzz');
const [seconds, ...chosen] = process.argv.slice(2);
const all = readdirSync(join(FUZZ, 'fuzz_targets')).map((name) => basename(name, '.rs'));
if (!(Number(seconds) > 0) || chosen.some((name) => !all.includes(name))) {
  console.error(`Usage: node scripts/fuzz.mjs SECONDS [${all.join(' ')}]`);
  process.exit(1);
}

// The published rav1d panics on damaged streams, so fuzz/Cargo.toml uses the patched copy.
await stageWorkspace(await findToolchain());

/** @type {Record<string, Record<string, Uint8Array>>} */
const corpora = await import(join(ROOT, 'tests/robustness/fuzz-seeds.mjs')).then(
  (it) => it.corpora,
);
for (const [folder, files] of Object.entries(corpora)) {
  mkdirSync(join(FUZZ, 'corpus', folder), { recursive: true });
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(join(FUZZ, 'corpus', folder, name), bytes);
  }
}

if (!ask('cargo', ['fuzz', '--version'])) await run('cargo', ['install', 'cargo-fuzz']);
for (const target of chosen.length > 0 ? chosen : all) {
  const flags = [
    `-max_total_time=${seconds}`,
    '-timeout=10',
    '-max_len=16384',
    '-entropic_scale_per_exec_time=1',
    '-malloc_limit_mb=256',
    '-print_final_stats=1',
  ];
  // The other targets exercise safe Rust, and run several times as fast without a sanitiser.
  // In a whole decode, tracing every comparison of samples would take most of the time.
  const checks =
    target === 'decode' ? ['--sanitizer=address', '--no-trace-compares'] : ['--sanitizer=none'];
  // With -O, fuzz/Cargo.toml decides which crates have debug assertions.
  const command = ['+nightly', 'fuzz', 'run', '-O', ...checks, target];
  await run('cargo', [...command, '--', ...flags], { cwd: ROOT });
}
