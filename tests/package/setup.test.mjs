// What the scripts install, and when they must not.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/setup.mjs';
import { toolsFor } from '../../scripts/test-tools.mjs';
import { createApp } from './install.mjs';

test('`prepare` names a missing system package, and only other scripts install it', async (t) => {
  const app = createApp({ PATH: `bin${delimiter}${process.env.PATH}` });
  t.after(app.remove);
  const setup = pathToFileURL(join(ROOT, 'scripts/wasm/run.mjs'));
  const recorder = '#!/bin/sh\necho "$@" | tee -a calls\n';
  app.write({
    'bin/sudo': recorder,
    'bin/apt-get': recorder,
    'build.js': `await (await import('${setup}')).installDebianPackages(['some-tool']);`,
    'package.json': JSON.stringify({
      type: 'module',
      scripts: { prepare: 'node build.js', build: 'node build.js' },
    }),
  });
  for (const name of ['sudo', 'apt-get']) chmodSync(join(app.folder, 'bin', name), 0o755);
  const calls = join(app.folder, 'calls');

  await assert.rejects(app.run('npm', 'run', 'prepare'), /please install some-tool/);
  assert.equal(existsSync(calls), false);
  await app.run('npm', 'run', 'build');
  assert.match(readFileSync(calls, 'utf8'), /install .*some-tool/);
});

test('a few test files need only their own tools', () => {
  assert.deepEqual(toolsFor(['tests/http/servers.test.mjs']), {
    packages: ['libavif-bin'],
    oldBrowsers: [],
  });
  const { packages, oldBrowsers } = toolsFor(['tests/browser/polyfill-resources.test.mjs']);
  assert.match(packages.join(), /chromium/);
  assert.doesNotMatch(packages.join(), /firefox|webkit/);
  assert.match(oldBrowsers.join(), /chromium-69/);
});

test('CI fails without the corpus, unless it is told to do without', () => {
  const statusWith = (AVIF_CORPUS) =>
    spawnSync(process.execPath, [join(ROOT, 'tests/support/corpus.mjs')], {
      env: { ...process.env, CI: 'true', AVIF_CORPUS },
    }).status;
  assert.deepEqual([statusWith(join(ROOT, 'nowhere')), statusWith('none')], [1, 0]);
});
