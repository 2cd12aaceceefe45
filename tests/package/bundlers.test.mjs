// Pages that are built from the packed tarball.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import webpack from 'webpack';
import { ensurePackageTools } from '../../scripts/package-tools.mjs';
import { createAppFromTarball } from './install.mjs';
import { FILE, pageScript, usePages } from './pages.mjs';

const app = await createAppFromTarball(await ensurePackageTools());
after(app.remove);
const pages = usePages('chromium-no-avif');
const assertOutputWorks = (t, folder) => pages.assertFolderWorks(t, join(app.folder, folder));

/** It also decodes in a worker of the application's own. */
const MAIN = pageScript(
  'avifill',
  `new Promise((resolve, reject) => {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  worker.onmessage = worker.onerror = ({ data }) => (data === 192 ? resolve() : reject(data));
})`,
);
const WORKER = `import { decode } from 'avifill';
  ${FILE}
  decode(file).then(({ height }) => height, String).then((result) => postMessage(result));`;
const page = (script) => `<!doctype html><script type="module" src="${script}"></script>`;
const classicPage = (script) => `<!doctype html><script src="${script}"></script>`;

const SITE = { 'index.html': page('./main.js'), 'main.js': MAIN, 'worker.js': WORKER };
app.write({
  ...SITE,
  'plain.js': pageScript('avifill'),
  'inline.js': pageScript('avifill/inline'),
});
// A package of a workspace, whose dependencies are installed above it.
app.write({ 'site/package.json': '{}' });
for (const [name, text] of Object.entries(SITE)) app.write({ [`site/${name}`]: text });

const olderVite = await import(
  createRequire(join(app.folder, 'x'))
    .resolve('vite/package.json')
    .replace('package.json', 'dist/node/index.js')
);
for (const { createServer, version } of [vite, olderVite]) {
  for (const [name, folder, settings] of [
    ['no configuration', '.', {}],
    [
      'its cache and base where Nuxt has them',
      '.',
      { cacheDir: 'node_modules/.cache/vite/client', base: '/_nuxt/' },
    ],
    ['its cache elsewhere, in a workspace', 'site', { cacheDir: '.cache' }],
  ]) {
    test(`the dev server of Vite ${version}, with ${name}`, async (t) => {
      const server = await createServer({
        root: join(app.folder, folder),
        logLevel: 'error',
        server: { host: '127.0.0.1', port: 0, fs: { allow: [app.folder] } },
        optimizeDeps: { entries: 'index.html' },
        ...settings,
      });
      t.after(() => server.close());
      await server.listen();
      await pages.assertWorks(server.resolvedUrls.local[0]);
    });
  }
}

test('a Vite build, with no configuration', async (t) => {
  await vite.build({ root: app.folder, logLevel: 'error' });
  await assertOutputWorks(t, 'dist');
});

for (const mode of ['production', 'development'])
  test(`webpack 5 in ${mode}, with no configuration`, async (t) => {
    const output = { path: join(app.folder, mode) };
    const stats = await promisify(webpack)({
      mode,
      devtool: false,
      context: app.folder,
      entry: './main.js',
      output,
    });
    const { errors, warnings } = stats.toJson();
    // webpack remarks on any file above 244 kB.
    assert.deepEqual(
      [...errors, ...warnings.filter(({ message }) => !/size limit|performance/.test(message))],
      [],
    );
    app.write({ [`${mode}/index.html`]: classicPage('main.js') });
    await assertOutputWorks(t, mode);
  });

test('esbuild, with the files copied beside the bundle as the manual says', async (t) => {
  await esbuild.build({
    absWorkingDir: app.folder,
    entryPoints: [
      'main.js',
      'worker.js',
      'node_modules/avifill/dist/avifill.*.wasm',
      'avifill/dist/avifill.worker.js',
    ],
    entryNames: '[name]',
    loader: { '.wasm': 'copy' },
    bundle: true,
    format: 'esm',
    outdir: 'esbuild',
  });
  app.write({ 'esbuild/index.html': page('main.js') });
  await assertOutputWorks(t, 'esbuild');
});

test('Parcel, with no configuration, and with avifill/inline', async (t) => {
  for (const name of ['main', 'inline']) {
    app.write({ [`parcel-${name}.html`]: page(`./${name}.js`) });
    await app.run(
      'parcel',
      'build',
      `parcel-${name}.html`,
      '--dist-dir',
      `parcel-${name}`,
      '--no-autoinstall',
    );
    await pages.assertWorks(
      (await pages.serve(t, join(app.folder, `parcel-${name}`))) + `parcel-${name}.html`,
    );
  }
});

/** Each writes one classic script, and no other file. */
const SINGLE_FILE = {
  Rollup: (input, output) =>
    app.run('rollup', input, '-p', 'node-resolve', '-f', 'iife', '-o', output),
  esbuild: (input, outfile) =>
    esbuild.build({
      absWorkingDir: app.folder,
      entryPoints: [input],
      bundle: true,
      minify: true,
      outfile,
    }),
  Bun: (input, output) => app.run('bun', 'build', input, '--format=iife', '--outfile', output),
};
for (const [name, bundle] of Object.entries(SINGLE_FILE)) {
  test(`${name} makes one file of avifill/inline, which fetches nothing`, async (t) => {
    await bundle('inline.js', `inline-${name}/main.js`);
    app.write({ [`inline-${name}/index.html`]: classicPage('main.js') });
    await assertOutputWorks(t, `inline-${name}`);
  });
}

test('Rollup makes one file of the main entry too, whose error points to avifill/inline', async (t) => {
  await SINGLE_FILE.Rollup('plain.js', 'rollup/main.js');
  app.write({ 'rollup/index.html': classicPage('main.js') });
  const url = await pages.serve(t, join(app.folder, 'rollup'));
  assert.match(await pages.resultOf(url), /could not load .*404.*avifill\/inline/);
});

describe('a browser from before SIMD', () => {
  const oldPages = usePages('chromium-69');
  test('runs avifill/inline', async (t) => {
    await SINGLE_FILE.Rollup('inline.js', 'old/main.js');
    app.write({ 'old/index.html': classicPage('main.js') });
    await oldPages.assertFolderWorks(t, join(app.folder, 'old'));
  });
});
