// Runs the cargo-fuzz targets in fuzz/, seeded with the files that the tests build.
// Usage: node scripts/fuzz.mjs SECONDS [TARGET…]. Needs nightly Rust and cargo-fuzz.

import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ask, run } from './wasm/run.mjs';
import { ROOT } from './wasm/workspace.mjs';

const FUZZ = join(ROOT, 'fuzz');
const [seconds, ...chosen] = process.argv.slice(2);
const all = readdirSync(join(FUZZ, 'fuzz_targets')).map((name) => basename(name, '.rs'));
if (!(Number(seconds) > 0) || chosen.some((name) => !all.includes(name))) {
  console.error(`Usage: node scripts/fuzz.mjs SECONDS [${all.join(' ')}]`);
  process.exit(1);
}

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
const targets = chosen.length > 0 ? chosen : all;
const env = { ...process.env, PUBLISHED_RAV1D: join(ROOT, 'target/debug/published-rav1d') };
if (targets.includes('differential')) {
  // The tests of the same name build that program, and encode streams with rare switches.
  await run('cargo', ['test', '-p', 'avifill-av1-tests', '--test', 'differential'], { cwd: ROOT });
  cpSync(join(ROOT, 'target/tmp/streams'), join(FUZZ, 'corpus/differential'), { recursive: true });
}
for (const target of targets) {
  const flags = [
    `-max_total_time=${seconds}`,
    '-timeout=10',
    '-max_len=16384',
    '-entropic_scale_per_exec_time=1',
    '-malloc_limit_mb=256',
    '-print_final_stats=1',
  ];
  // Targets that decode no AV1 exercise safe Rust, and run several times as fast without a sanitiser.
  // In the others, tracing every comparison of samples would take most of the time.
  const checks = ['decode', 'differential'].includes(target)
    ? ['--sanitizer=address', '--no-trace-compares']
    : ['--sanitizer=none'];
  // With -O, fuzz/Cargo.toml decides which crates have debug assertions.
  const command = ['+nightly', 'fuzz', 'run', '-O', ...checks, target];
  await run('cargo', [...command, '--', ...flags], { cwd: ROOT, env });
}
