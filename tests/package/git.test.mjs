import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/setup.mjs';
import { createApp } from './install.mjs';

// npm clones the last commit and builds it from nothing, which takes minutes.
const skip = !process.env.CI && 'set CI=true to build the package from a fresh clone';

test('installed from a git URL, the package builds itself and decodes', { skip }, async (t) => {
  const app = createApp();
  t.after(app.remove);
  await app.run('npm', 'install', `git+${pathToFileURL(ROOT)}`);
  app.write({
    'main.js': "import { decode } from 'avifill'; console.log((await decode('grid.avif')).width);",
  });
  assert.equal(await app.node('main.js'), '256');
});
