// The WebAssembly decoders, each loaded on demand and taking a file's bytes to RGBA on this thread.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/setup.mjs';
import { loadBuild } from '../../tests/av1/builds.mjs';

/** @typedef {(bytes: Uint8Array<ArrayBuffer>) => unknown} Decode */

/** @param {boolean} simd */
async function loadAvifill(simd) {
  const { decode } = await loadBuild(simd, { workers: 0 });
  return (/** @type {Uint8Array} */ bytes) => decode(bytes, { colorSpace: 'source' });
}

/** @type {Record<string, { wasm: string, load: () => Promise<Decode> }>} */
export const CONTENDERS = {
  simd: { wasm: 'dist/avifill.simd.wasm', load: () => loadAvifill(true) },
  baseline: { wasm: 'dist/avifill.baseline.wasm', load: () => loadAvifill(false) },
  icodec: {
    wasm: 'node_modules/icodec/dist/avif-dec.wasm',
    async load() {
      const { avif } = await import('icodec/node');
      await avif.loadDecoder();
      return (bytes) => avif.decode(bytes);
    },
  },
  jSquash: {
    wasm: 'node_modules/@jsquash/avif/codec/dec/avif_dec.wasm',
    async load() {
      // It returns its pixels in one of these, which Node lacks.
      function ImageData(/** @type {Uint8ClampedArray} */ data) {
        return { data };
      }
      Object.assign(globalThis, { ImageData });
      const { init, default: decode } = await import('@jsquash/avif/decode.js');
      await init(await WebAssembly.compile(readWasm('jSquash')));
      return (bytes) => decode(/** @type {any} */ (bytes));
    },
  },
};

/** @param {string} name */
export const readWasm = (name) => readFileSync(join(ROOT, CONTENDERS[name].wasm));
