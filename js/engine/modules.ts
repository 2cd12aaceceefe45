// Which build to load, and from where. Bundlers recognise `new URL('…', import.meta.url)`, but
// only when it is spelled out like that.

import { platform } from '#platform';
import { settings } from '../settings.js';
import { isUrl } from '../validate.js';
import type { ModuleSpec } from './load.js';

/** `(module (func (result v128) (i8x16.popcnt (i8x16.splat (i32.const 0)))))`: final SIMD only. */
// prettier-ignore
const SIMD_PROBE = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0,
  10, 10, 1, 8, 0, 65, 0, 253, 15, 253, 98, 11,
];

export const DECODER: ModuleSpec = {
  locate: () => settings.wasm ?? platform.locate(bundledDecoder()),
  signature: 'task_step',
};

export const ICC: ModuleSpec = {
  locate: () =>
    settings.iccWasm ??
    iccBesideDecoder() ??
    platform.locate(new URL('./avifill.icc.wasm', import.meta.url)),
  signature: 'buildIccLut',
};

function bundledDecoder(): URL {
  return settings.simd !== false && WebAssembly.validate(new Uint8Array(SIMD_PROBE))
    ? new URL('./avifill.simd.wasm', import.meta.url)
    : new URL('./avifill.baseline.wasm', import.meta.url);
}

/** Whoever serves the decoder under its own name has most likely copied its neighbours too. */
function iccBesideDecoder(): string | undefined {
  const decoder = isUrl(settings.wasm) ? String(settings.wasm) : '';
  const icc = decoder.replace(/avifill\.(simd|baseline)\.wasm/, 'avifill.icc.wasm');
  return icc === decoder ? undefined : icc;
}
