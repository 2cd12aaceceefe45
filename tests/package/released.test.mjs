// What the releases offered, as a program written against them names it. These lists only grow.
// tests/browser/script-attributes.test.mjs has the `data-` attributes, and
// tests/inspect/cli.test.mjs the command line and its exit codes.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';
import { createAppFromTarball } from './install.mjs';

const app = await createAppFromTarball();
after(app.remove);

/** @param {string} names */
const list = (names) => names.trim().split(/\s+/);

const API = {
  values: list('AvifError configure decode open preload render'),
  types: list(`AvifErrorCode AvifFile AvifInfo ColorSpace Configuration Coverage Decoded
    DecodeOptions Format Frame FrameInfo HdrInfo ItemInfo Limits Metadata OpenOptions OutputFormat
    Picture Planes Playback Refinement RenderOptions Source TrackInfo WasmSource`),
};
const POLYFILL = {
  values: list('install nativeSupport settled'),
  types: list('InstallOptions NativeSupport'),
};
const ENTRIES = {
  avifill: API,
  'avifill/polyfill': POLYFILL,
  'avifill/inspect': {
    values: list('analyze inspect'),
    types: list(`Analysis AnalyzeOptions Block BlockSize Box BrowserNote ByteRange Described Field
      Finding HasFields InspectOptions ItemReport Obu Rectangle Reference Report SummaryLine Tool
      TrackReport`),
  },
  'avifill/inline': {
    values: [...API.values, ...POLYFILL.values],
    types: [...API.types, ...POLYFILL.types],
  },
};
const FILES = list(`analyze.wasm api.js baseline.wasm icc.wasm inspect.wasm polyfill.js simd.wasm
  small.baseline.wasm small.simd.wasm worker.js`);

test("each entry has its functions, by import and by require, in Node's build and a bundler's", async () => {
  const entries = Object.entries(ENTRIES);
  app.write({
    'exports.cjs': `(async () => {
      for (const [entry, { values }] of ${JSON.stringify(entries)}) {
        const forBundlers = entry.replace(/^avifill$/, 'avifill/index').replace('/', '/dist/');
        const modules = {
          require: require(entry),
          import: await import(entry),
          bundler: await import('./node_modules/' + forBundlers + '.js'),
        };
        for (const [way, module] of Object.entries(modules)) {
          for (const name of values) {
            if (typeof module[name] !== 'function') console.log(entry, 'lacks', name, 'by', way);
          }
        }
      }
      console.log('done');
    })();`,
  });
  assert.equal(await app.node('exports.cjs'), 'done');
});

test('each file that programs serve or import is there under its name', async () => {
  const paths = [...FILES.map((name) => `dist/avifill.${name}`), 'package.json'];
  app.write({
    'files.cjs': `for (const path of ${JSON.stringify(paths)}) require.resolve('avifill/' + path);
      // The manual tells servers to give this one as workerUrl.
      require.resolve('./node_modules/avifill/dist/node-worker.js');`,
  });
  await assert.doesNotReject(app.node('files.cjs'));
});

test('the first two decoders are each complete by themselves', async () => {
  app.write({
    'alone.mjs': `import { readFileSync } from 'node:fs';
      import { configure, decode } from 'avifill';
      configure({ wasm: readFileSync('node_modules/avifill/dist/avifill.' + process.argv[2] + '.wasm') });
      // No other module can come to its aid.
      const compile = WebAssembly.compile;
      WebAssembly.compile = (bytes) => ((WebAssembly.compile = null), compile(bytes));
      console.log((await decode('grid.avif')).width);`,
  });
  for (const build of ['simd', 'baseline']) assert.equal(await app.node('alone.mjs', build), '256');
});

test('each type is exported, and a program of the first release compiles', async () => {
  const exported = Object.entries(ENTRIES).map(([entry, { values, types }], index) => {
    const names = [...values, ...types].map((name) => `${name} as ${name}${index}`);
    return `export type { ${names} } from '${entry}';`;
  });
  app.write({
    'names.mts': exported.join('\n'),
    'first.mts': `import * as avifill from 'avifill';
      import { inspect } from 'avifill/inspect';
      import { install } from 'avifill/polyfill';

      // Objects that a program makes itself must need no new member.
      const limits: avifill.Limits = { maxPixels: 1, maxBytes: 1, maxDepth: 1, maxFrames: 1 };
      const picture: avifill.Picture = {
        width: 1, height: 1, data: new Uint8ClampedArray(4), colorSpace: 'srgb', hasAlpha: false,
      };
      export const frame: avifill.Frame = { ...picture, frame: 0, timestamp: 0, duration: 0 };
      export const refinement: avifill.Refinement = { ...picture, complete: true, layer: 0 };
      export const codes: Record<avifill.AvifErrorCode, 0> = {
        'not-avif': 0, truncated: 0, malformed: 0, unsupported: 0, limit: 0, network: 0, load: 0,
        argument: 0, internal: 0,
      };
      export const spaces: Record<avifill.ColorSpace, 0> = { srgb: 0, 'display-p3': 0, source: 0 };

      declare const wasm: string | URL | BufferSource | WebAssembly.Module;
      avifill.configure({ wasm, iccWasm: wasm, simd: false, workers: 0, workerUrl: 'a', limits });
      const reading: avifill.OpenOptions = { signal: AbortSignal.abort(), onProgress() {}, fetch };
      const options: avifill.RenderOptions = {
        ...reading, colorSpace: 'source', headroom: 1, item: 1, frame: 0, layer: 0,
        sizeHint: { width: 1, height: 1 },
      };
      const file = await avifill.open(new Response(), reading);
      for await (const { data, complete, layer } of file.refinements(options)) void [data, complete, layer];
      export const { icc, exif, xmp } = await file.metadata({ item: 1 });
      export const { width, hasAlpha, frameCount, repetitionCount, items, tracks } = file.info;
      export const { ready, done, play, pause, close } =
        avifill.render(new URL('a'), new OffscreenCanvas(1, 1), options);
      export const { findings, browserNotes, boxes } = await inspect('a', { ...reading, wasm });
      export const uninstall: () => void = install({ force: true });`,
  });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', '--strict', '--target', 'es2022', '--module', 'node16'];
  assert.equal(await app.node(tsc, ...flags, 'names.mts', 'first.mts'), '');
});
