// AV1 data with known samples, coded losslessly by libaom, and OBUs made by hand.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { box, bytes, u8 } from './boxes.mjs';

/** Runs a program in a scratch folder that holds `input`, and gives the `output` that it wrote. */
export function runWithFiles(program, args, [inputName, input], outputName) {
  const cwd = mkdtempSync(join(tmpdir(), 'avifill-'));
  try {
    writeFileSync(join(cwd, inputName), input);
    execFileSync(program, args, { cwd, stdio: 'pipe' });
    return readFileSync(join(cwd, outputName));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

function paint({ width, height, depth, chroma }, sample, frame) {
  const shifts = { 400: [], 420: [1, 1], 422: [1, 0], 444: [0, 0] }[chroma];
  return (chroma === '400' ? [0] : [0, 1, 2]).map((plane) => {
    const [columns, rows] = [width, height].map((length, axis) =>
      plane ? Math.ceil(length / 2 ** shifts[axis]) : length,
    );
    const Samples = depth > 8 ? Uint16Array : Uint8Array;
    return Samples.from({ length: columns * rows }, (_, index) =>
      sample(plane, index % columns, Math.floor(index / columns), frame),
    );
  });
}

/** A seeded stream of numbers in 0..1. */
export function seeded(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

/**
 * `sample(plane, x, y, frame)` gives each sample; without it they are noise.
 * The result has the `av1C`, each frame's data in `samples`, and each frame's planes in `frames`.
 */
export function encode({
  width = 16,
  height = 16,
  depth = 8,
  chroma = '444',
  full = true,
  count = 1,
  seed = 1,
  flags = [],
  sample,
} = {}) {
  const format = { width, height, depth, chroma, full };
  const random = seeded(seed);
  const frames = Array.from({ length: count }, (_, frame) =>
    paint(format, sample ?? (() => random() * 2 ** depth), frame),
  );
  const layout =
    chroma === '400' ? `mono${depth > 8 ? depth : ''}` : `${chroma}${depth > 8 ? `p${depth}` : ''}`;
  const header = `YUV4MPEG2 W${width} H${height} F25:1 Ip A1:1 C${layout === '420' ? '420jpeg' : layout} XCOLORRANGE=${full ? 'FULL' : 'LIMITED'}\n`;
  const y4m = bytes(
    header,
    ...frames.map((planes) => ['FRAME\n', ...planes.map((plane) => plane.buffer)]),
  );
  const args = [
    '-c',
    'aom',
    '-s',
    '9',
    '--min',
    '0',
    '--max',
    '0',
    '--cicp',
    '2/2/2',
    ...flags,
    'in.y4m',
    'out.avif',
  ];
  const file = runWithFiles('avifenc', args, ['in.y4m', y4m], 'out.avif');

  const after = (type, skip) => file.indexOf(type) + 4 + skip;
  let start = after('mdat', 0);
  const sizes = frames.map((_, frame) =>
    count > 1 ? file.readUInt32BE(after('stsz', 12 + 4 * frame)) : file.length - start,
  );
  const samples = sizes.map((size) => file.subarray(start, (start += size))).map(withoutDelimiter);
  const av1C = box('av1C', file.subarray(after('av1C', 0), after('av1C', 4)));
  return { ...format, av1C, samples, frames, data: samples[0], planes: frames[0], file };
}

export const withoutDelimiter = (data) => (data[0] === 0x12 ? data.subarray(2) : data);

/** An image of one colour, given as the samples of its planes. */
export const flat = (values, options) =>
  encode({
    chroma: values.length === 1 ? '400' : '444',
    ...options,
    sample: (plane) => values[plane],
  });

/** For the identity matrix, from `color(x, y, frame)`, which gives red, green and blue. */
export const fromRgb = (color, options) =>
  encode({ ...options, sample: (plane, x, y, frame) => color(x, y, frame)[(plane + 1) % 3] });

export function obu(type, ...payload) {
  const body = bytes(...payload);
  const size = [];
  for (let left = body.length; size.length === 0 || left > 0; left >>= 7)
    size.push((left & 0x7f) | (left > 0x7f ? 0x80 : 0));
  return bytes(u8((type << 3) | 2, ...size), body);
}

/** Each OBU of a temporal unit whose OBUs all have sizes. */
export function splitObus(data) {
  const obus = [];
  for (let start = 0; start < data.length;) {
    let [at, size, shift] = [start + 1 + ((data[start] >> 2) & 1), 0, 0];
    do {
      size |= (data[at] & 0x7f) << shift;
      shift += 7;
    } while (data[at++] & 0x80);
    obus.push({
      type: (data[start] >> 3) & 15,
      payload: data.subarray(at, at + size),
      whole: data.subarray(start, (start = at + size)),
    });
  }
  return obus;
}

/** The sequence header of an 8-bit 4:2:0 still (AV1 5.5). */
export function sequenceHeader(width, height) {
  const fields = [
    [3, 0],
    [2, 3],
    [5, 31],
    [4, 15],
    [4, 15],
    [16, width - 1],
    [16, height - 1],
    [6, 0],
    [3, 0],
    [1, 1],
    [4, 0],
    [1, 1],
  ];
  const bits = fields.map(([size, value]) => value.toString(2).padStart(size, '0')).join('');
  return obu(1, u8(...bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2))));
}
