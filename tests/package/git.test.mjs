import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/setup.mjs';
import { createApp } from './install.mjs';

// npm clones the last commit and builds it. That is spared only the minutes of compiling Rust.
test('installed from a git URL, the package builds itself and decodes', async (t) => {
  const app = createApp({ AVIFILL_WASM_FROM: join(ROOT, 'dist') });
  t.after(app.remove);
  await app.run('npm', 'install', `git+${pathToFileURL(ROOT)}`);
  app.write({
    'main.js': "import { decode } from 'avifill'; console.log((await decode('grid.avif')).width);",
  });
  assert.equal(await app.node('main.js'), '256');
});
