// An unfit Rust is reported before anything slow, and only Debian is offered Debian's packages.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';
import { findToolchain, UNSTABLE_FEATURES } from '../../scripts/wasm/toolchain.mjs';
import { scratchFolder } from './scratch.mjs';

const real = await findToolchain();

/** A machine with rustup and apt, whose rustc is the real one but for its version and its sysroot. */
function machine(t, { release = '1.95.0', hasSource = true, before = '' } = {}) {
  const scratch = scratchFolder(t);
  const { path, program, write } = scratch;
  for (const name of ['rustup', 'apt-get', 'sudo', 'wasm-ld']) program(name, 'echo 1');
  program('cargo', `exec '${real.cargo}' "$@"`);
  program(
    'rustc',
    `case "$*" in
      -vV) printf 'rustc ${release} (0 2026-01-01)\\nhost: some-host\\n'; exit ;;
      '--print sysroot') echo '${path()}'; exit ;;
    esac
    ${before}
    exec '${real.env.RUSTC}' "$@"`,
  );
  if (hasSource) write('lib/rustlib/src/rust/library/Cargo.toml', '');
  const choose = (onDebian) =>
    scratch.evaluate('wasm/toolchain.mjs', `await script.chooseToolchain(['rustc'], ${onDebian});`);
  return { ...scratch, choose };
}

test('a fit toolchain is taken as it is', (t) => {
  const { choose, calls } = machine(t, { release: '1.92.0' });
  const { status, stderr } = choose(true);
  assert.deepEqual([status, stderr], [0, '']);
  assert.doesNotMatch(calls(), /rustup|apt-get/);
});

test('an old compiler is named, and apt is left alone on Ubuntu', (t) => {
  const { choose, calls } = machine(t, { release: '1.91.1' });
  const { stderr } = choose(false);
  assert.match(stderr, /rustc 1\.91\.1 is too old\.\nThe build needs Rust 1\.92 or later/);
  assert.doesNotMatch(stderr + calls(), /rustc-web|apt-get/);
});

test('a missing rust-src is sought from rustup, and then from Debian', (t) => {
  const { choose, calls } = machine(t, { hasSource: false });
  const { status, stderr } = choose(true);
  assert.match(calls(), /rustup component add rust-src[^]*apt-get install .*rust-web-src/);
  assert.match(stderr, /lacks the standard library's source/);
  assert.equal(status, 1);
});

test('an unstable feature or flag that a later compiler has dropped is named', (t) => {
  const [dropped] = UNSTABLE_FEATURES;
  const before = `case "$*" in *immediate-abort*) exit 1 ;; esac
    read -r source
    echo "$source" | /bin/sed s/${dropped}/no_such_feature/ | '${real.env.RUSTC}' "$@"; exit`;
  const { stderr } = machine(t, { release: '1.120.0', before }).choose(false);
  assert.match(stderr, RegExp(`lacks the unstable ${dropped}, -Cpanic=immediate-abort\\.`));
});

for (const script of ['build', 'start']) {
  test(`${script} gives that advice, with no stack, before it installs npm packages`, (t) => {
    const { path, program, write, node, calls } = machine(t, { release: '1.91.1' });
    program('npm');
    cpSync(join(ROOT, 'scripts'), path('scripts'), { recursive: true });
    // The system's own compiler may be fit.
    const toolchain = readFileSync(path('scripts/wasm/toolchain.mjs'), 'utf8');
    write('scripts/wasm/toolchain.mjs', toolchain.replace('/usr/bin/rustc', path('absent')));
    const { status, stderr } = node([`scripts/${script}.mjs`]);
    assert.match(stderr, /^avifill: rustc 1\.91\.1 is too old/m);
    assert.doesNotMatch(stderr, /^\s+at /m);
    assert.doesNotMatch(calls(), /^npm/m);
    assert.equal(status, 1);
  });
}

test('the features that are checked are those that the code uses and the manual lists', () => {
  const files = execFileSync('git', ['ls-files', '*.rs', '*.patch'], { cwd: ROOT });
  const read = (name) => readFileSync(join(ROOT, name), 'utf8');
  const used = String(files)
    .trim()
    .split('\n')
    .flatMap((name) => [...read(name).matchAll(/^\+?#!\[[^\]]*?\bfeature\(([^)]*)\)/gm)])
    .flatMap(([, list]) => list.match(/\w+/g));
  assert.deepEqual(UNSTABLE_FEATURES, [...new Set(used)].sort());
  const [row] = /^\| `#!\[feature\]`.*/m.exec(read('CONTRIBUTING.md'));
  assert.deepEqual(row.match(/(?<=`)\w+(?=`)/g), UNSTABLE_FEATURES);
});
