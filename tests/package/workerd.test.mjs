// The real workerd. It drops a request's timers and promises when the request ends, and stops the
// clock while code runs. Its behaviour depends on the compatibility date.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { build } from 'esbuild';
import { ensurePackageTools } from '../../scripts/package-tools.mjs';
import { ROOT } from '../../scripts/setup.mjs';
import { until } from '../support/async.mjs';
import { blank } from '../support/blank.mjs';
import { powers } from '../support/costly.mjs';
import { avif, image, sampleTransform } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';

const tools = await ensurePackageTools('workerd');
const { Miniflare } = createRequire(join(tools, 'package.json'))('miniflare');

const WORKER = `
  import { configure, decode } from 'avifill';
  import { analyze, inspect } from 'avifill/inspect';
  import wasm from './avifill.simd.wasm';
  import inspectWasm from './avifill.inspect.wasm';
  import analyzeWasm from './avifill.analyze.wasm';
  import jpegWasm from './avifill.jpeg.wasm';
  configure({ wasm, jpegWasm, concurrency: 1 });

  const { instantiate } = WebAssembly;
  const heaps = [];
  let garbage;
  WebAssembly.instantiate = async (...args) => {
    const instance = await instantiate(...args);
    heaps.push(new WeakRef(instance.exports.memory));
    return instance;
  };
  const pause = () => new Promise((resume) => setTimeout(resume, 1));

  const ROUTES = {
    decode: async (bytes) => (await decode(bytes)).width,
    jpeg: async (bytes) => (await decode(bytes, { format: 'jpeg' })).data.type,
    timeout: async (bytes) => (await decode(bytes, { signal: AbortSignal.timeout(20) })).width,
    limit: async (bytes) => (await decode(bytes, { limits: { maxMilliseconds: 20 } })).width,
    // The request ends, and nothing tells the call that is under way.
    async abandon(bytes) {
      decode(bytes);
      for (let turn = 0; turn < 3; turn++) await pause();
      return 'abandoned';
    },
    inspect: async (bytes) => (await inspect(bytes, { wasm: inspectWasm })).items.length,
    analyze: async (bytes) => (await analyze(bytes, { wasm: analyzeWasm })).width,
    async largestHeap() {
      // There is no way to ask for a collection, but large garbage soon brings one about.
      for (let count = 0; count < 8; count++) garbage = new ArrayBuffer(32 << 20);
      return Math.max(0, ...heaps.map((heap) => heap.deref()?.buffer.byteLength ?? 0));
    },
  };
  export default {
    async fetch(request) {
      const route = ROUTES[new URL(request.url).pathname.slice(1)];
      const outcome = route(await request.arrayBuffer());
      return Response.json(await outcome.catch((error) => error.name + ': ' + error.message));
    },
  };`;

const { outputFiles } = await build({
  stdin: { contents: WORKER, resolveDir: ROOT },
  tsconfigRaw: '{}',
  bundle: true,
  format: 'esm',
  conditions: ['workerd', 'worker', 'browser'],
  external: ['*.wasm'],
  logLevel: 'error',
  write: false,
});
const modules = [
  { type: 'ESModule', path: join(ROOT, 'worker.js'), contents: outputFiles[0].text },
  ...['simd', 'jpeg', 'inspect', 'analyze'].map((name) => ({
    type: 'CompiledWasm',
    path: join(ROOT, `avifill.${name}.wasm`),
    contents: readFileSync(join(ROOT, `dist/avifill.${name}.wasm`)),
  })),
];

/** This takes seconds. */
const SLOW = avif({
  items: [sampleTransform(1, [512, 512], [2], 64, powers(127)), image(2, blank(512, 512))],
});

for (const compatibilityDate of ['2025-07-01', '2026-04-01']) {
  describe(`workerd as of ${compatibilityDate}`, () => {
    let runtime;
    before(() => {
      runtime = new Miniflare({
        modules,
        modulesRoot: ROOT,
        compatibilityDate,
        host: '127.0.0.1',
        // It is to reach nothing outside.
        cf: false,
        outboundService: () => new Response(null, { status: 403 }),
      });
    });
    after(() => runtime.dispose());
    async function ask(route, body) {
      const response = await runtime.dispatchFetch(`http://localhost/${route}`, {
        method: 'POST',
        body,
      });
      assert.equal(response.status, 200);
      return response.json();
    }

    for (const [route, outcome] of [
      ['timeout', /^TimeoutError/],
      ['limit', /^AvifError: .*maxMilliseconds/],
      ['abandon', /^abandoned$/],
    ]) {
      test('it writes a JPEG with the module that it is given', async () => {
        assert.equal(await ask('jpeg', fixture('still')), 'image/jpeg');
      });

      test(`a slow call ends by '${route}', and blocks no later request`, async () => {
        assert.match(await ask(route, SLOW), outcome);
        const later = [1, 2, 3].map(() => ask('decode', fixture('grid')));
        assert.deepEqual(await Promise.all(later), [256, 256, 256]);
      });
    }

    test('a large heap is let go', async () => {
      assert.equal(await ask('decode', avif({ items: [image(1, blank(4096, 4096))] })), 4096);
      await until(async () => (await ask('largestHeap')) < 16 << 20);
    });

    test('the inspector works with imported modules', async () => {
      assert.equal(await ask('inspect', fixture('grid')), 13);
      assert.equal(await ask('analyze', fixture('still')), 64);
    });
  });
}
