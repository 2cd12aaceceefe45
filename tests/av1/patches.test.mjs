// The script that edits rav1d's patches.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';

const PATCHES = join(ROOT, 'av1/rav1d/patches');
const contentsOf = (folder) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), 'utf8')]);

test('saving gives the same patches again, and a new commit as one more', (t) => {
  const folder = fs.mkdtempSync(join(tmpdir(), 'avifill-patches-'));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  const [work, patches] = [join(folder, 'work'), join(folder, 'patches')];
  const script = (command) =>
    execFileSync(
      process.execPath,
      [join(ROOT, 'scripts/rav1d-patches.mjs'), command, '--work', work, '--patches', patches],
      { stdio: 'pipe' },
    );
  // As a checkout on Windows may have them.
  fs.mkdirSync(patches);
  for (const [name, text] of contentsOf(PATCHES)) {
    fs.writeFileSync(join(patches, name), text.replaceAll('\n', '\r\n'));
  }
  script('apply');
  assert.throws(() => script('apply'), /exists/);

  fs.appendFileSync(join(work, 'lib.rs'), '// More.\n');
  assert.throws(() => script('save'), /commit the changes/);
  execFileSync('git', ['commit', '-qam', 'say-more\n\nIt says more.'], { cwd: work });
  script('save');
  const saved = contentsOf(patches);
  const [name, text] = saved.pop();
  assert.deepEqual(saved, contentsOf(PATCHES));
  assert.match(name, /^\d\d-say-more\.patch$/);
  assert.match(text, /^It says more\.\n\n--- a\/lib\.rs\n[^]*\n\+\/\/ More\.\n$/);
});
