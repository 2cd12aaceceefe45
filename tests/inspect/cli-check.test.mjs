// `avifill check`, and the verdict that `avifill inspect` prints.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { encode } from '../support/av1.mjs';
import { avif, exif, image, track, without } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { damagedTile } from './browser-cases.mjs';

const cwd = mkdtempSync(join(tmpdir(), 'avifill-'));
after(() => rmSync(cwd, { recursive: true }));
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const run = (...args) => spawnSync(process.execPath, [CLI, ...args], { cwd, encoding: 'utf8' });

const [coded, moving] = [encode({ width: 64, height: 64 }), encode({ count: 3 })];
const still = avif({ items: [image(1, coded), exif(2, 1)] });
const FILES = {
  'site/a.avif': still,
  // It breaks a rule, and every browser shows it.
  'site/deep/er/b.AVIF': avif({ items: [without(image(1, coded), 'pixi')] }),
  'site/deep/c.avifs': fixture('endless'),
  'site/notes.txt': 'Not a picture',
  'refused/grid.avif': fixture('grid'),
  'cut/still.avif': still.subarray(0, 999),
  'cut/sequence.avif': avif({ tracks: [track(1, moving)] }).subarray(0, -9),
  'cut/metadata.avif': still.subarray(0, -2),
  'damaged.avif': damagedTile,
  'odd/x\x1b[2J.avif': 'Not a picture',
};
for (const [name, content] of Object.entries(FILES)) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), content);
}
symlinkSync('..', join(cwd, 'site/deep/up'));
symlinkSync('nowhere', join(cwd, 'odd/dangling.avif'));

test('a folder of files that show passes, at every depth and whatever rules they break', () => {
  const { status, stdout } = run('check', 'site');
  assert.deepEqual([status, stdout], [0, '3 files checked, 0 failed\n']);
});

test('a file that a listed browser refuses fails, with the reason', () => {
  const { status, stdout } = run('check', 'site', 'refused');
  assert.equal(status, 1);
  assert.match(
    stdout,
    /^FAIL refused.grid\.avif\n {2}Firefox.* refuses grids \(byte \d+\)\n4 files/,
  );
  assert.equal(run('check', 'refused', '--browsers', 'chromium,Safari').status, 0);
  assert.equal(run('check', 'refused', '--browsers=firefox').status, 1);
});

test('a file fails if it is cut anywhere, or does not decode', () => {
  const { status, stdout } = run('check', '--json', 'cut', 'damaged.avif', 'site/a.avif');
  assert.equal(status, 1);
  assert.deepEqual(
    JSON.parse(stdout).map(({ file, ok, failure }) => [file, ok, failure?.code]),
    [
      ['cut/metadata.avif', false, undefined],
      ['cut/sequence.avif', false, 'truncated'],
      ['cut/still.avif', false, 'truncated'],
      ['damaged.avif', false, 'malformed'],
      ['site/a.avif', true, undefined],
    ],
  );
  assert.equal(run('check', 'damaged.avif', '--browsers', 'none').status, 1);
});

test('what cannot be read fails without stopping the rest, and names stay text', () => {
  const { status, stdout } = run('check', 'missing', 'odd', 'site');
  assert.equal(status, 1);
  assert.match(stdout, /FAIL missing\n.*ENOENT.*dangling.*x\\u001b.*6 files checked, 3 failed/s);
  assert.match(stdout, /^[\n -~]+$/);
});

test('a pipe is read once, for both the report and the picture', () => {
  for (const name of ['-', '/dev/stdin']) {
    const command = `cat site/a.avif | "$0" "$1" check ${name}`;
    const { stdout } = spawnSync('sh', ['-c', command, process.execPath, CLI], { cwd });
    assert.equal(String(stdout), '1 file checked, 0 failed\n');
  }
});

test('wrong usage exits with 2', () => {
  for (const args of [[], ['site', '--browsers', 'edge'], ['site', '--browsers=']]) {
    const { status, stderr } = run('check', ...args);
    assert.deepEqual([status, stderr.includes('Usage: avifill check')], [2, true]);
  }
});

test('inspect prints the three parts and the advice, and its exit code follows the rules alone', () => {
  const damaged = run('inspect', 'damaged.avif');
  assert.match(damaged.stdout, /does not decode it: .*damaged.*Firefox.*: not known.*0 errors/s);
  const grid = run('inspect', 'refused/grid.avif');
  assert.match(grid.stdout, /avifill decodes it\n.*Chromium.*: shows it\n.*Firefox.*: refuses it/);
  const faulty = run('inspect', 'site/deep/er/b.AVIF', 'site/a.avif');
  assert.match(faulty.stdout, /not run, see https:.*1 error.*size: Metadata takes 30 bytes/s);
  assert.deepEqual([damaged.status, grid.status, faulty.status], [0, 0, 1]);
});
