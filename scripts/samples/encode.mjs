// The encoders behind the samples and the fixtures.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { toPng, toYuv420 } from './raster.mjs';

/** @typedef {import('./raster.mjs').Raster} Raster */

/** @type {string | undefined} */
let layerEncoder;

/**
 * The AV1 data of each layer of a picture.
 * @param {Raster} raster
 * @param {{ divisor?: 1 | 2 | 4 | 8, quantizer: number }[]} layers quantizers run from 0 to 63
 * @param {number} [speed] libaom's, from 0 to 6
 */
export function encodeLayers(raster, layers, speed = 5) {
  layerEncoder ??= compileLayerEncoder();
  const specs = layers.map(({ divisor = 1, quantizer }) => `${divisor}:${quantizer}`);
  const args = [raster.width, raster.height, speed, ...specs].map(String);
  const input = Buffer.from(toYuv420(raster).buffer);
  let rest = execFileSync(layerEncoder, args, { input, maxBuffer: 1 << 28 });
  return layers.map(() => {
    const data = rest.subarray(4, 4 + rest.readUInt32BE());
    rest = rest.subarray(4 + data.length);
    const hasTemporalDelimiter = data[0] === 0x12;
    return hasTemporalDelimiter ? data.subarray(2) : data;
  });
}

function compileLayerEncoder() {
  mkdirSync(join(ROOT, 'target'), { recursive: true });
  const program = join(ROOT, 'target', `encode-layers-${process.pid}`);
  execFileSync('cc', ['-o', program, join(ROOT, 'scripts/samples/encode-layers.c'), '-laom']);
  process.on('exit', () => rmSync(program));
  return program;
}

/**
 * A file from libavif's encoder: a still, or a sequence if there are several pictures.
 * @param {Raster[]} rasters
 * @param {string} flags
 * @param {Uint8Array} [icc]
 */
export function avifenc(rasters, flags, icc) {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-'));
  try {
    const inputs = rasters.map((raster, i) => {
      writeFileSync(join(folder, `${i}.png`), toPng(raster));
      return `${i}.png`;
    });
    if (icc) {
      writeFileSync(join(folder, 'profile.icc'), icc);
      inputs.unshift('--icc', 'profile.icc');
    }
    execFileSync('avifenc', [...flags.split(' '), ...inputs, 'out.avif'], { cwd: folder });
    return readFileSync(join(folder, 'out.avif'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
