// Copies of our own files inside the JavaScript, which js/ imports as `embedded:<name>`.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT } from '../setup.mjs';

/** @param {string} name */
const read = (name) => readFileSync(join(ROOT, 'dist', `avifill.${name}`));

/**
 * @param {(name: string) => string} copyOf
 * @returns {import('esbuild').Plugin}
 */
const embedding = (copyOf) => ({
  name: 'embedded',
  setup({ onResolve, onLoad }) {
    const namespace = 'embedded';
    onResolve({ filter: /^embedded:/ }, ({ path }) => ({ path: path.split(':')[1], namespace }));
    onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: copyOf(path), loader: 'text' }));
  },
});

export const NO_COPIES = embedding(() => '');

/** @type {(name: string, decoder: string) => string} */
const packed = (name, decoder) =>
  gzipSync(read(`${name === 'decoder' ? decoder : name}.wasm`), { level: 9 }).toString('base64');

/** Every Node that we support has SIMD. */
export const NODE_COPIES = embedding((name) => packed(name, 'simd'));

/** One decoder must serve every browser: a second would take a bundle past Angular's 1 MB limit. */
export const INLINE_COPIES = embedding((name) =>
  name === 'worker' ? read('worker.js').toString() : packed(name, 'baseline'),
);
