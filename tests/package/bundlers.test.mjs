import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import webpack from 'webpack';
import { sendFile } from '../../scripts/static-files.mjs';
import { openBrowser } from '../support/browser.mjs';
import { fixture, QUADRANTS } from '../support/fixtures.mjs';
import { createAppFromTarball } from './install.mjs';

const app = await createAppFromTarball();
let browser;
before(async () => (browser = await openBrowser('chromium-no-avif')));
after(() => browser.close().then(app.remove));

const FILE = `const file = 'data:image/avif;base64,${fixture('grid').toString('base64')}';`;
/** Decodes in the pool, in a worker of its own and through the polyfill, and tells the parent. */
const MAIN = `import { decode } from 'avifill';
  import { install } from 'avifill/polyfill';
  ${FILE}
  WebAssembly.instantiate = () => Promise.reject(new Error('decoded on the main thread'));
  install();
  const image = Object.assign(new Image(), { src: file });
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  Promise.all([
    decode(file).then(({ data }) => [...data.subarray(0, 4)]),
    new Promise((resolve) => (worker.onmessage = worker.onerror = (event) => resolve(event.data ?? 'failed'))),
    image.decode().then(() => image.naturalWidth),
  ]).catch(String).then((result) => parent.postMessage(result, '*'));`;
const WORKER = `import { decode } from 'avifill';
  ${FILE}
  decode(file).then(({ height }) => height, String).then((result) => postMessage(result));`;
const page = (script) => `<!doctype html><script type="module" src="${script}"></script>`;

app.write({ 'index.html': page('./main.js'), 'main.js': MAIN, 'worker.js': WORKER });

async function assertWorks(url) {
  await browser.visit('');
  const result = await browser.evaluate((src) => {
    document.body.append(Object.assign(document.createElement('iframe'), { src }));
    return new Promise((resolve) => (onmessage = ({ data }) => resolve(data)));
  }, url);
  assert.deepEqual(result, [QUADRANTS[0], 192, 256]);
}

async function assertOutputWorks(t, folder) {
  const server = createServer((request, response) =>
    sendFile(join(app.folder, folder), request.url.split('?')[0], request, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  await assertWorks(`http://127.0.0.1:${server.address().port}/`);
}

test("Vite's dev server, with no configuration", async (t) => {
  const server = await vite.createServer({
    root: app.folder,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0 },
  });
  t.after(() => server.close());
  await server.listen();
  await assertWorks(server.resolvedUrls.local[0]);
});

test('a Vite build, with no configuration', async (t) => {
  await vite.build({ root: app.folder, logLevel: 'error' });
  await assertOutputWorks(t, 'dist');
});

test('webpack 5, with no configuration', async (t) => {
  const output = { path: join(app.folder, 'webpack') };
  const stats = await promisify(webpack)({
    mode: 'production',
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
  app.write({ 'webpack/index.html': '<!doctype html><script src="main.js"></script>' });
  await assertOutputWorks(t, 'webpack');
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
