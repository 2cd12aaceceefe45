// Small files that pass each single limit, and multiply them. `side` is that of their frames.

import { obu } from './av1.mjs';
import { blank } from './blank.mjs';
import { Chunk, bytes, fullBox, nclx, u32 } from './boxes.mjs';
import { avif, grid, image, overlay, sampleTransform, table, track } from './files.mjs';

export const ids = (count, first = 2) => Array.from({ length: count }, (_, index) => first + index);
const CLEAR = [0, 0, 0, 0];
const POWER = 135;

/** Items that all have the same bytes. */
export function twins(list, coded) {
  const extents = [new Chunk(coded.data)];
  return list.map((id) => image(id, coded, { extents }));
}

/** The tokens of an expression that raises its input to a power, again and again. */
export const powers = (count) => [1, ...Array(count).fill([1, POWER]).flat()];

/** A track whose only sync sample is its first, and whose edit list shows its last two. */
export function lateStart(coded, count) {
  const samples = Array(count).fill(coded.data);
  const edits = [[200, 100 * (count - 2)]];
  const sequence = track(1, coded, { samples, edits, colr: nclx(1, 13, 6) });
  return avif({ tracks: [{ ...sequence, chunks: Array(count).fill(sequence.chunks[0]) }] });
}

export const COSTLY = {
  'one input of many overlays': (side) =>
    avif({
      items: [
        overlay(
          1,
          [1, 1],
          CLEAR,
          ids(1500, 3).map((id) => [id, 0, 0]),
        ),
        image(2, blank(side, side)),
        ...ids(1500, 3).map((id) => overlay(id, [1, 1], CLEAR, [[2, 0, 0]])),
      ],
    }),
  'a chain of overlays': (side) =>
    avif({
      items: [
        ...ids(5, 1).map((id) => overlay(id, [side, side], CLEAR, [[id + 1, 0, 0]])),
        image(6, blank(128, 128)),
      ],
    }),
  'a late start in a track': (side) => lateStart(blank(side, side), 5000),
  'alternatives that fail late': (side) =>
    avif({
      items: twins(ids(64, 1), blank(side, side, { hidden: 2, isShown: false })),
      groups: [['altr', 100, ...ids(64, 1)]],
    }),
  'a long sample transform': (side) =>
    avif({
      items: [sampleTransform(1, [side, side], [2], 64, powers(127)), image(2, blank(side, side))],
    }),
  'large hidden frames behind a small size': (side) =>
    avif({ items: [image(1, { ...blank(side, side, { hidden: 30 }), width: 16, height: 16 })] }),
  'cells over the same padding'() {
    const cell = blank(64, 64);
    const data = bytes(Buffer.alloc(200_000, obu(15)), cell.data);
    const cells = twins(ids(1024), { ...cell, data });
    return avif({ items: [grid(1, [32, 32], [2048, 2048], ids(1024)), ...cells] });
  },
  'tracks whose edits each show every run'() {
    const coded = blank(16, 16);
    const options = {
      samples: Array(2000).fill(coded.data),
      durations: ids(2000).map((index) => 1 + (index % 2)),
      edits: Array(2000).fill([1e6, 0]),
    };
    const first = track(1, coded, options);
    const chunks = Array(2000).fill(first.chunks[0]);
    return avif({ tracks: ids(16, 1).map((id) => ({ ...first, id, chunks })) });
  },
  'millions of samples over the same bytes'() {
    const coded = blank(16, 16);
    const chunk = new Chunk(bytes(Array(1000).fill(coded.data)));
    const sequence = { ...track(1, coded), chunks: Array(10_000).fill(chunk) };
    const tables = [
      fullBox('stsz', 0, 0, u32(coded.data.length, 1e7)),
      table('stsc', [1, 1000, 1]),
      table('stts', [1e7, 1]),
    ];
    return avif({
      tracks: [sequence],
      edit: (root) => tables.forEach((it) => root.replace(it.type, it)),
    });
  },
};
