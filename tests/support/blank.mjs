// AV1 key frames of any size in a few bytes, written by hand since an encoder would take minutes.
// Their tile data is all zeros, which reads as the first choice of every symbol.

import { obu } from './av1.mjs';
import { box, bytes, u8 } from './boxes.mjs';

/** `fields` holds the width and the value of each. */
function pack(fields) {
  const bits = fields.map(([size, value]) => (size ? value.toString(2).padStart(size, '0') : ''));
  const groups = bits.join('').match(/.{1,8}/g);
  return u8(...groups.map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

/** AV1 5.5: 8-bit 4:2:0 in full range, with every optional tool off. */
function sequenceHeader(width, height) {
  const [start, level, sizeBits] = [
    [24, 0],
    [6, 31 << 1],
    [8, 0xff],
  ];
  const [tools, colour, end] = [
    [14, 0],
    [8, 0b00010000],
    [1, 1],
  ];
  return obu(
    1,
    pack([start, level, sizeBits, [16, width - 1], [16, height - 1], tools, colour, end]),
  );
}

/** AV1 5.9.15: as few tiles as the format allows. */
function tiling(width, height) {
  const log2 = (count) => Math.max(Math.ceil(Math.log2(count)), 0);
  const [columns, rows] = [width, height].map((side) => Math.ceil(side / 64));
  const across = log2(columns / 64);
  const down = Math.max(log2((columns * rows) / 2304) - across, 0);
  const [wide, tall] = [Math.ceil(columns / 2 ** across), Math.ceil(rows / 2 ** down)];
  const stop = (chosen, count) => [chosen < log2(Math.min(count, 64)) ? 1 : 0, 0];
  return {
    count: Math.ceil(columns / wide) * Math.ceil(rows / tall),
    superblocks: wide * tall,
    fields: [
      [1, 1],
      stop(across, columns),
      stop(down, rows),
      [across + down && across + down + 2, 3],
    ],
  };
}

/** AV1 5.9.2. With a `slot`, the frame is not shown, and is kept in that slot alone. */
function frame(width, height, slot) {
  const { count, superblocks, fields } = tiling(width, height);
  const start =
    slot === undefined
      ? [
          [4, 1],
          [2, 0],
        ]
      : [
          [4, 0],
          [4, 0b1000],
          [8, 1 << slot],
        ];
  const header = pack([...start, [2, 1], ...fields, [8, 50], [24, 0]]);
  const tile = Buffer.alloc(64 + Math.ceil(superblocks / 2));
  const size = Buffer.alloc(4);
  size.writeUInt32LE(tile.length - 1);
  const others = Array(count - 1).fill(bytes(size, tile));
  return obu(6, header, Buffer.alloc(count > 1 ? 1 : 0), bytes(others), tile);
}

/** What `encode` gives. `hidden` frames come before the one that is shown, if any `isShown`. */
export function blank(width, height, { hidden = 0, isShown = true } = {}) {
  const frames = Array.from({ length: hidden }, (_, index) => frame(width, height, index % 8));
  if (isShown) frames.push(frame(width, height));
  const data = bytes(sequenceHeader(width, height), frames);
  const av1C = box('av1C', u8(0x81, 0x1f, 0x0c, 0));
  return { width, height, depth: 8, chroma: '420', full: true, av1C, data, samples: [data] };
}
