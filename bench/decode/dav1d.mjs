// Native dav1d as a contender.

import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/setup.mjs';

export const WORK = join(ROOT, 'target', 'bench');
const TEMPORAL_DELIMITER = Buffer.of(0x12, 0);
const CPU_MASK = process.arch === 'x64' ? ['--cpumask', 'sse41'] : [];
const REPEATS = 4;

/**
 * What follows the version and flags of the first box of a type. Enough for the benchmark's files.
 * @type {(file: Buffer, type: string) => Buffer}
 */
const fields = (file, type) => file.subarray(file.indexOf(type) + 8);

/**
 * The AV1 data of the primary item.
 * @param {Buffer} file
 */
export function primaryItem(file) {
  const [locations, version] = [fields(file, 'iloc'), file[file.indexOf('iloc') + 4]];
  let at = 4;
  const read = (/** @type {number} */ size) =>
    locations.subarray(at, (at += size)).reduce((value, byte) => value * 256 + byte, 0);
  for (;;) {
    const id = read(2);
    at += version > 0 ? 4 : 2;
    const base = read(locations[1] >> 4);
    const extents = Array.from({ length: read(2) }, () => {
      const start = base + read(locations[0] >> 4);
      return file.subarray(start, start + read(locations[0] & 15));
    });
    if (id === fields(file, 'pitm').readUInt16BE()) return [Buffer.concat(extents)];
  }
}

/**
 * The samples of a track whose samples lie one after another.
 * @param {Buffer} file
 */
export function trackSamples(file) {
  const sizes = fields(file, 'stsz');
  let at = fields(file, 'stco').readUInt32BE(4);
  return Array.from({ length: sizes.readUInt32BE(4) }, (_, index) =>
    file.subarray(at, (at += sizes.readUInt32BE(8 + 4 * index))),
  );
}

/**
 * An action for `race`. It decodes the stream several times in one process, and takes off the
 * time of a process that stops before decoding anything.
 * @param {Buffer[]} units
 * @param {string[]} flags by default, one thread and 128-bit vectors: about the best that wasm could do
 */
export function nativeDecode(units, flags = ['--threads', '1', ...CPU_MASK]) {
  const stream = units.flatMap((unit) => (unit[0] === 0x12 ? [unit] : [TEMPORAL_DELIMITER, unit]));
  const path = join(WORK, 'native.obu');
  mkdirSync(WORK, { recursive: true });
  writeFileSync(path, Buffer.concat(Array(REPEATS).fill(stream).flat()));
  const time = (/** @type {string[]} */ args) => {
    const start = performance.now();
    execFileSync('dav1d', args, { stdio: 'ignore' });
    return performance.now() - start;
  };
  const args = ['-q', ...flags, '--demuxer', 'section5', '--muxer', 'null'];
  const startUp = Math.min(...[1, 2, 3, 4, 5].map(() => time(['--version'])));
  return () => (time([...args, '-i', path]) - startUp) / REPEATS;
}
