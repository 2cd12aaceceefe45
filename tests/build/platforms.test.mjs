// What differs on Windows, on Ubuntu and in containers, as far as Debian can stand in for them.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';
import { modulePath } from '../../scripts/wasm/cargo.mjs';
import { leakedFolder } from '../../scripts/wasm/leaked-paths.mjs';
import { isDebian } from '../../scripts/wasm/run.mjs';
import { scratchFolder } from './scratch.mjs';

test("a checkout with Windows' line endings has the same bytes as any other", (t) => {
  const { path } = scratchFolder(t);
  const git = (...args) => execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' });
  for (const mode of ['true', 'false']) {
    git('-c', `core.autocrlf=${mode}`, 'checkout-index', '--all', `--prefix=${path(mode)}/`);
  }
  const read = (mode, name) => readFileSync(path(`${mode}/${name}`));
  const names = git('ls-files').trim().split('\n');
  assert.equal(
    names.find((name) => !read('true', name).equals(read('false', name))),
    undefined,
  );
});

test('dependencies are installed where no program is called npm', (t) => {
  const { path, write, node } = scratchFolder(t);
  for (const name of ['scripts', 'package.json', 'package-lock.json']) {
    cpSync(join(ROOT, name), path(name), { recursive: true });
  }
  write('main.mjs', "await (await import('./scripts/setup.mjs')).ensureNodeModules();");
  write('npm/npm-cli.js', "console.log('npm was asked for', process.argv[2]);");
  const { status, stderr } = node(['main.mjs'], { npm_execpath: path('npm/npm-cli.js') });
  assert.match(stderr, /npm was asked for ci/);
  assert.equal(status, 0);
});

test('another package manager is not taken for npm', (t) => {
  const { path, write, evaluate } = scratchFolder(t);
  write('yarn.js', '');
  const { stdout } = evaluate('wasm/run.mjs', "console.log(script.npmCommand('ci').join());", {
    npm_execpath: path('yarn.js'),
  });
  assert.match(stdout, /(^npm|npm-cli\.js),ci$/m);
});

test('Ubuntu is told from Debian', (t) => {
  const { path, write } = scratchFolder(t);
  write('debian', 'NAME="Debian GNU/Linux"\nID=debian\n');
  write('ubuntu', 'NAME="Ubuntu"\nID=ubuntu\nID_LIKE=debian\n');
  const answers = ['debian', 'ubuntu', 'absent'].map((name) => isDebian(path(name)));
  assert.deepEqual(answers, [true, false, false]);
});

test("Ubuntu's apt is asked only for the packages that it has", (t) => {
  const { program, evaluate, calls } = scratchFolder(t);
  for (const name of ['dpkg-query', 'apt-get', 'sudo']) program(name, 'echo absent');
  const install = (onDebian) =>
    evaluate(
      'setup.mjs',
      `await script.ensureDebianPackages(["dav1d", "firefox-esr"], ${onDebian});`,
    );
  assert.match(install(false).stderr, /assuming the equivalents of: firefox-esr/);
  assert.match(calls(), /apt-get install .* dav1d\n$/);
  install(true);
  assert.match(calls(), /apt-get install .* dav1d firefox-esr\n$/);
});

test('a clone at /src, or a home at /, is not taken for a leaked path', () => {
  for (const name of ['inspect', 'analyze']) {
    const module = readFileSync(modulePath(name));
    assert.ok(module.includes('/src/'));
    assert.equal(leakedFolder(module, ['/src/', '/']), undefined);
  }
});

test('a path that does leak is found, whatever comes before it', () => {
  const found = (text, folder) => leakedFolder(Buffer.from(text), ['/nowhere', folder]);
  assert.equal(found('core/src/fmt.rs\0/src/av1/lib.rs\0', '/src/'), '/src/');
  assert.equal(found('/home/me/notes', '/home/me'), '/home/me');
  assert.equal(found(`out of range${join(ROOT, 'src/lib.rs')}\0`, ROOT), ROOT);
});
