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

/** Every Node that we support has SIMD. */
export const NODE_COPIES = embedding((name) =>
  gzipSync(read(`${name === 'decoder' ? 'simd' : name}.wasm`)).toString('base64'),
);

/** One decoder must serve every browser, and the old ones cannot inflate. */
export const INLINE_COPIES = embedding((name) =>
  name === 'worker'
    ? read('worker.js').toString()
    : read(`${name === 'decoder' ? 'baseline' : name}.wasm`).toString('base64'),
);
