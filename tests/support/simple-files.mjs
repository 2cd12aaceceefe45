// The two kinds of file that avifenc 0.11 cannot write: layers with `a1lx`, and sequences with a
// repetition count. Both hold what `encodeLayers` makes: 8-bit 4:2:0, full-range BT.601, sRGB.

import { a1lx, ALPHA, box, bytes, fullBox, hdlr, nclx, u32, u8 } from './boxes.mjs';
import { avif, image, track } from './files.mjs';

const ENDLESS = 0xffffffff;

const coded = ({ width, height }, data) => ({
  width,
  height,
  data,
  depth: 8,
  chroma: '420',
  full: true,
  av1C: box('av1C', u8(0x81, 0x1f, 0x0c, 0)),
});

/** A still of up to four layers. `metaLast` puts the `meta` box after the data. */
export function layeredFile(size, layers, { metaLast = false } = {}) {
  const sizes = layers.slice(0, -1).map(({ length }) => length);
  const properties = sizes.length > 0 ? [a1lx(...sizes)] : [];
  return avif({
    items: [image(1, coded(size, bytes(layers)), { properties })],
    indexed: false,
    edit(root) {
      const [ftyp, meta, mdat] = root.parts;
      if (metaLast) root.parts = [ftyp, mdat, meta];
    },
  });
}

/**
 * A sequence of key frames, each `{ data, duration }` in milliseconds. It repeats for ever unless
 * `plays` is given. `poster` makes the first frame the primary image too. `alpha` is what `encode`
 * gives for a grey sequence of as many frames.
 */
export function sequenceFile(size, frames, { plays, poster = true, alpha } = {}) {
  const durations = frames.map(({ duration }) => duration);
  const pass = durations.reduce((sum, duration) => sum + duration, 0);
  const timing = {
    durations,
    duration: plays ? pass * plays : ENDLESS,
    edits: [[pass, 0]],
    repeats: plays !== 1,
    sync: null,
  };
  const samples = frames.map(({ data }) => data);
  const sequence = track(1, coded(size), { ...timing, samples, colr: nclx(1, 13, 6) });
  const masks = alpha
    ? [track(2, alpha, { ...timing, urn: ALPHA, references: { auxl: [1] } })]
    : [];
  const first = image(1, coded(size), { data: undefined, extents: [sequence.chunks[0]] });
  return avif({
    items: poster ? [first] : undefined,
    tracks: [sequence, ...masks],
    indexed: false,
    edit(root) {
      // Firefox insists on a `meta`, even an empty one.
      if (!poster) root.replace('moov', fullBox('meta', 0, 0, hdlr('pict')), root.find('moov'));
      for (const trak of root.find('moov').parts.filter(({ type }) => type === 'trak')) {
        trak.replace('mdhd', fullBox('mdhd', 0, 0, u32(0, 0, 1000, pass, 0x55c40000)));
      }
    },
  });
}
