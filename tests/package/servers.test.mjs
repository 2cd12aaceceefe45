// Servers that are bundled from the packed tarball, and then run without it.

import assert from 'node:assert/strict';
import { copyFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import * as esbuild from 'esbuild';
import { ensurePackageTools } from '../../scripts/package-tools.mjs';
import { assertColors, fixturePath } from '../support/fixtures.mjs';
import { createApp, createAppFromTarball } from './install.mjs';
import { assertRouteWorks, NEXT_SITE, usePages } from './pages.mjs';

const app = await createAppFromTarball(await ensurePackageTools());
after(app.remove);
const pages = usePages('chromium-no-avif');

app.write({
  'server.js': `import { configure, decode } from 'avifill';
    import { analyze, inspect } from 'avifill/inspect';
    configure({ workers: 2 });
    Promise.all([decode('grid.avif'), decode('icc.avif'), inspect('grid.avif'), analyze('icc.avif')]).then(
      ([{ width }, { data }, { items }, { blocks }]) =>
        console.log(JSON.stringify([width, items.length, blocks.length > 0, [...data.subarray(0, 4)]])),
    );`,
});

const withEsbuild = (format) => (outfile) =>
  esbuild.build({
    absWorkingDir: app.folder,
    entryPoints: ['server.js'],
    bundle: true,
    platform: 'node',
    format,
    outfile,
  });
const withRollup = ['-p', "node-resolve={exportConditions:['node']}", '--silent'];

for (const [name, file, bundle] of [
  ['esbuild, as CommonJS', 'server.cjs', withEsbuild('cjs')],
  ['esbuild, as a module', 'server.mjs', withEsbuild('esm')],
  ['Rollup', 'server.mjs', (path) => app.run('rollup', 'server.js', ...withRollup, '-o', path)],
  [
    'Bun',
    'server.mjs',
    (path) => app.run('bun', 'build', 'server.js', '--target=node', '--outfile', path),
  ],
]) {
  test(`one file from ${name} decodes and inspects, far from the package`, async (t) => {
    const deployed = createApp();
    t.after(deployed.remove);
    copyFileSync(fixturePath('icc-table'), join(deployed.folder, 'icc.avif'));
    await bundle(join(deployed.folder, file));
    const [width, items, hasBlocks, color] = JSON.parse(await deployed.node(file));
    assert.deepEqual([width, items, hasBlocks], [256, 13, true]);
    assertColors([color], [[40, 40, 200, 255]]);
  });
}

for (const bundler of ['webpack', 'turbopack']) {
  test(`a Next route and page under ${bundler}, with no configuration`, async (t) => {
    app.write(NEXT_SITE);
    await app.run('next', 'build', `--${bundler}`);
    const [installed, hidden] = ['node_modules', 'hidden'].map((name) => join(app.folder, name));
    renameSync(installed, hidden);
    t.after(() => renameSync(hidden, installed));
    const url = await app.serve(t, (port) => ['next', 'start', '-H', '127.0.0.1', '-p', port]);
    await assertRouteWorks(`${url}thumbnail`);
    await pages.assertWorks(url);
  });
}
