// Both decoder builds at once, each behind a copy of the API of its own.

import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/**
 * @param {boolean} simd
 * @param {import('avifill').Configuration} [settings]
 * @returns {Promise<typeof import('avifill')>}
 */
export async function loadBuild(simd, settings) {
  // The CommonJS build is one file, so loading it again shares nothing.
  delete require.cache[require.resolve('avifill')];
  const api = require('avifill');
  api.configure({ simd, ...settings });
  return api;
}

/**
 * Each frame's planes, one after another.
 * @param {typeof import('avifill')} api
 * @param {Uint8Array} bytes
 */
export async function rawFrames(api, bytes) {
  const frames = [];
  const file = await api.open(bytes);
  try {
    for await (const { y, u, v } of file.frames({ format: 'planes' })) {
      const planes = [y, u, v].flatMap((plane) => (plane ? [plane] : []));
      frames.push(
        Buffer.concat(planes.map((p) => Buffer.from(p.buffer, p.byteOffset, p.byteLength))),
      );
    }
  } finally {
    file.close();
  }
  return frames;
}
