import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { Linter } from 'eslint';
import { ensurePackageTools } from '../../scripts/package-tools.mjs';
import { ROOT } from '../../scripts/setup.mjs';
import { fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';
import { createAppFromTarball } from './install.mjs';

const app = await createAppFromTarball(await ensurePackageTools());
after(app.remove);
const installed = (path) => join(app.folder, 'node_modules/avifill', path);

test('the package has no dependencies, and carries its licences and its changelog', () => {
  assert.deepEqual(
    readdirSync(installed('..')).filter((name) => name[0] !== '.'),
    ['avifill'],
  );
  assert.match(readFileSync(installed('LICENSE-MIT'), 'utf8'), /MIT License/);
  assert.match(readFileSync(installed('LICENSE-APACHE'), 'utf8'), /Apache License/);
  assert.match(readFileSync(installed('PATENTS'), 'utf8'), /Open Media Patent License 1\.0/);
  assert.match(readFileSync(installed('CHANGELOG.md'), 'utf8'), /^# Changelog/);
  for (const name of ['THIRD-PARTY-NOTICES.txt', 'avifill.LICENSES.txt']) {
    assert.match(readFileSync(installed(`dist/${name}`), 'utf8'), /rav1d .*[^]*VideoLAN/);
  }
});

test('Node decodes by import and by require, with workers or without, touching no DOM', async () => {
  const traps = `for (const name of ['window', 'document', 'self', 'navigator', 'location']) {
    Object.defineProperty(globalThis, name, { configurable: true, get() { throw new Error('touched ' + name); } });
  }`;
  const use = `delete globalThis.document; install()();
    decode('grid.avif').then(async ({ width }) => {
      configure({ workers: 2, simd: false });
      console.log(width, (await decode('grid.avif')).height);
    });`;
  app.write({
    'by-import.mjs': `${traps} const { configure, decode } = await import('avifill');
      const { install } = await import('avifill/polyfill'); ${use}`,
    'by-require.cjs': `${traps} const { configure, decode } = require('avifill');
      const { install } = require('avifill/polyfill'); ${use}`,
  });
  assert.equal(await app.node('by-import.mjs'), '256 192');
  assert.equal(await app.node('by-require.cjs'), '256 192');
});

test('an edge runtime with no location, import.meta.url, Worker or ImageData decodes', async () => {
  const { outputFiles } = await build({
    stdin: { contents: "export * from 'avifill'", resolveDir: app.folder },
    bundle: true,
    format: 'iife',
    globalName: 'avifill',
    conditions: ['workerd', 'worker'],
    logLevel: 'error',
    write: false,
  });
  const context = createContext({
    setTimeout,
    clearTimeout,
    URL,
    bytes: readFileSync(installed('dist/avifill.simd.wasm')),
  });
  runInContext(outputFiles[0].text, context);
  await assert.rejects(context.avifill.decode(fixture('grid')), {
    code: 'load',
    message: /configure/,
  });
  runInContext(
    'avifill.configure({ wasm: new WebAssembly.Module(bytes) }); WebAssembly.compile = null',
    context,
  );
  assert.deepEqual(quadrantsOf(await context.avifill.decode(fixture('grid'))), QUADRANTS);
});

const TSC = [
  join(ROOT, 'node_modules/typescript/bin/tsc'),
  '--noEmit',
  '--strict',
  '--target',
  'es2022',
];

test('the types serve ES modules, CommonJS and bundlers', async () => {
  const code = `import { decode, open, AvifError, type Picture } from 'avifill';
    import { install } from 'avifill/polyfill';
    export async function use(error: AvifError) {
      const picture: Picture = await decode('a.avif');
      new ImageData(picture.data, picture.width);
      const floats: Float32Array = (await decode(new Uint8Array(), { format: 'rgbaFloat' })).data;
      for await (const { y, duration } of (await open(new Blob())).frames({ format: 'planes' })) y.length + duration;
      // @ts-expect-error
      await decode('a.avif', { format: 'rgb' });
      return [floats, error.code === 'limit', install({ force: true })()];
    }`;
  app.write({ 'typed.mts': code, 'typed.cts': code, 'typed.ts': code });
  assert.equal(await app.node(...TSC, '--module', 'node16', 'typed.mts', 'typed.cts'), '');
  assert.equal(await app.node(...TSC, '--module', 'preserve', 'typed.ts'), '');
});

test('programs that were typed for the four array formats still compile, and so do those without the DOM', async () => {
  app.write({
    'released.mts': `import { decode, type Decoded, type DecodeOptions, type Format } from 'avifill';
      export const bytes: Record<Format, number> = { rgba8: 1, rgba16: 2, rgbaFloat: 4, planes: 1 };
      export async function length(options: DecodeOptions) {
        const picture: Decoded<Format> = await decode('a.avif', options);
        return 'data' in picture ? picture.data.length : picture.y.length;
      }
      export const bitmap: ImageBitmap = (await decode('a.avif', { format: 'bitmap' })).data;`,
    'server.mts': `import { configure, decode } from 'avifill';
      export * as inline from 'avifill/inline';
      export * as inspector from 'avifill/inspect';
      export * as polyfill from 'avifill/polyfill';
      configure({ wasm: Buffer.alloc(0) });
      export const pixels: Uint8ClampedArray = (await decode(new Request('a'))).data;
      export const png: Blob = (await decode('a.avif', { format: 'png', resize: { width: 9 } })).data;`,
  });
  const tsc = [...TSC, '--module', 'node16'];
  assert.equal(await app.node(...tsc, 'released.mts'), '');
  const node = [
    '--lib',
    'es2022',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
    '--types',
    'node',
  ];
  assert.equal(await app.node(...tsc, ...node, 'server.mts'), '');
});

test('publint and attw find nothing', async () => {
  await app.run('publint', 'run', app.tarball, '--strict');
  await app.run('attw', app.tarball, '--no-definitely-typed');
});

test('Bun and Deno decode a path, and a request, to a PNG', async () => {
  app.write({
    'runtime.js': `import { readFileSync } from 'node:fs';
      import { decode } from 'avifill';
      import { decode as inline } from 'avifill/inline';
      import { inspect } from 'avifill/inspect';
      const request = new Request('http://localhost/', { method: 'POST', body: readFileSync('grid.avif') });
      const png = await decode(request, { format: 'png', resize: { width: 64 } });
      const height = new DataView(await png.data.arrayBuffer()).getUint32(20);
      console.log(String([(await inline('grid.avif')).width, height, (await inspect('grid.avif')).items.length]));`,
  });
  assert.equal(await app.run('bun', '--no-install', 'runtime.js'), '256,48,13');
  assert.equal(
    await app.run('deno', 'run', '--cached-only', '--allow-read=grid.avif', 'runtime.js'),
    '256,48,13',
  );
});

test("jsdom's File decodes", async () => {
  app.write({
    'jsdom.js': `import { readFileSync } from 'node:fs';
      import { decode } from 'avifill';
      import { JSDOM } from 'jsdom';
      const { Blob, File, FileReader, document } = new JSDOM().window;
      Object.assign(globalThis, { Blob, File, FileReader, document });
      console.log((await decode(new File([readFileSync('grid.avif')], 'a.avif'))).width);`,
  });
  assert.equal(await app.node('jsdom.js'), '256');
});

test('the classic scripts are ES2017 with no eval', () => {
  const config = {
    languageOptions: { ecmaVersion: 2017, sourceType: 'script' },
    rules: { 'no-eval': 'error', 'no-new-func': 'error' },
  };
  for (const name of ['polyfill', 'api', 'worker']) {
    const script = readFileSync(installed(`dist/avifill.${name}.js`), 'utf8');
    assert.deepEqual(new Linter().verify(script, config), [], name);
  }
});

test('the inspector, by import, by require and as a command', async () => {
  const count = "inspect('grid.avif').then(({ items }) => console.log(items.length));";
  app.write({
    'inspect.mjs': `import { inspect } from 'avifill/inspect'; ${count}`,
    'inspect.cjs': `const { inspect } = require('avifill/inspect'); ${count}`,
  });
  // A grid of four by three cells.
  assert.deepEqual([await app.node('inspect.mjs'), await app.node('inspect.cjs')], ['13', '13']);
  const printed = await app.run('npx', '--offline', 'avifill', 'inspect', 'grid.avif', '--json');
  assert.equal(JSON.parse(printed).items.length, 13);
});
