// ICC profiles made from their parts, and Little CMS as the judge of what they mean.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bytes, u16, u32, u8 } from './boxes.mjs';
import { clamp, toAdaptedXyz } from './colour.mjs';

export const D50 = [0.9642, 1, 0.8249];
const fixed = (...values) => u32(...values.map((value) => Math.round(value * 65536)));
const padded = (data) => bytes(data, Buffer.alloc(-data.length & 3));
const words = (values) => bytes(values.map((value) => u16(Math.round(65535 * clamp(value)))));
const steps = (count) => Array.from({ length: count }, (_, index) => index / (count - 1));
const xyz = (values) => bytes('XYZ ', u32(0), fixed(...values));

export const gamma = (exponent) => bytes('curv', u32(0, 1), u16(Math.round(exponent * 256)));
export const sampled = (count, curve) =>
  bytes('curv', u32(0, count), words(steps(count).map(curve)));
export const parametric = (type, ...parameters) =>
  bytes('para', u32(0), u16(type, 0), fixed(...parameters));
export const SRGB_CURVE = parametric(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045);

export function profile(tags, { space = 'RGB ', connection = 'XYZ ', version = 4 } = {}) {
  const entries = Object.entries({ wtpt: xyz(D50), ...tags });
  let offset = 132 + 12 * entries.length;
  const directory = entries.map(([name, data]) => {
    const entry = bytes(name, u32(offset, data.length));
    offset += padded(data).length;
    return entry;
  });
  const header = bytes(
    u32(offset, 0),
    u8(version, 0x20, 0, 0),
    'mntr',
    space,
    connection,
    u16(2026, 1, 1, 0, 0, 0),
    'acsp',
    Buffer.alloc(28),
    fixed(...D50),
    Buffer.alloc(48),
  );
  return bytes(
    header,
    u32(entries.length),
    directory,
    entries.map(([, data]) => padded(data)),
  );
}

export function matrixProfile(primaries, rTRC = SRGB_CURVE, gTRC = rTRC, bTRC = rTRC, more = {}) {
  const [rXYZ, gXYZ, bXYZ] = [0, 1, 2].map((column) =>
    xyz(toAdaptedXyz(primaries, D50).map((row) => row[column])),
  );
  return profile({ rXYZ, gXYZ, bXYZ, rTRC, gTRC, bTRC, ...more });
}

const nodes = (side, map) =>
  steps(side).flatMap((r) =>
    steps(side).flatMap((g) => steps(side).flatMap((b) => map([r, g, b]))),
  );

/** A `lut16Type` tag: an input curve, then a cube of values in 0..1. */
export function lut16(side, curve, map) {
  const tables = (values) => words([values, values, values].flat());
  return bytes(
    'mft2',
    u32(0),
    u8(3, 3, side, 0),
    fixed(1, 0, 0, 0, 1, 0, 0, 0, 1),
    u16(256, 2),
    tables(steps(256).map(curve)),
    words(nodes(side, map)),
    tables([0, 1]),
  );
}

/** A `lutAToBType` tag with A curves, a cube and straight B curves. */
export function lutAToB(side, curve, map) {
  const [a, b] = [curve, bytes('curv', u32(0, 0))].map((one) =>
    bytes(padded(one), padded(one), padded(one)),
  );
  const cube = padded(
    bytes(u8(side, side, side), Buffer.alloc(13), u8(2, 0, 0, 0), words(nodes(side, map))),
  );
  return bytes(
    'mAB ',
    u32(0),
    u8(3, 3, 0, 0),
    u32(32, 0, 0, 32 + b.length, 32 + b.length + cube.length),
    b,
    cube,
    a,
  );
}

let folder;

/** Each pixel, a list of channels in 0..1, converted by Little CMS to the primaries with this code. */
export function littleCms(source, pixels, primaries = 1) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), 'avifill-'));
    process.on('exit', () => rmSync(folder, { recursive: true }));
    execFileSync(
      'cc',
      ['-o', 'lcms', fileURLToPath(new URL('lcms.c', import.meta.url)), '-llcms2'],
      { cwd: folder },
    );
  }
  writeFileSync(join(folder, 'from.icc'), source);
  writeFileSync(join(folder, 'to.icc'), matrixProfile(primaries));
  const input = Float64Array.from(pixels.flat());
  const output = execFileSync('./lcms', ['from.icc', 'to.icc'], {
    cwd: folder,
    input: Buffer.from(input.buffer),
    maxBuffer: 1 << 28,
  });
  return pixels.map((_, index) =>
    [0, 1, 2].map((channel) => output.readDoubleLE(24 * index + 8 * channel)),
  );
}
