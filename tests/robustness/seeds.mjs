// Small files that between them use every kind of box, item and track, and many AV1 tools.

import { encode } from '../support/av1.mjs';
import {
  ALPHA,
  auxC,
  Chunk,
  a1op,
  bytes,
  clap,
  clli,
  icc,
  imir,
  irot,
  mdcv,
  nclx,
} from '../support/boxes.mjs';
import {
  auxiliary,
  avif,
  exif,
  grid,
  identity,
  image,
  overlay,
  sampleTransform,
  toneMap,
  track,
  xmp,
} from '../support/files.mjs';
import { SRGB_CURVE, gamma, lut16, matrixProfile, profile, sampled } from '../support/icc.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';

/** Edges, ramps and some motion, coded with loss so that the filters run. */
function scene({ depth = 8, flags = [], ...options } = {}) {
  const sample = (plane, x, y, frame) => {
    const [u, v] = [x + 3 * frame, y + frame];
    return (
      (128 +
        70 * Math.sin(u / (3 + plane) + v / 7) +
        ((u >> 3) % 2 === (v >> 3) % 2 ? 40 : -40) +
        ((u * v) % 7)) *
      2 ** (depth - 8)
    );
  };
  return encode({
    width: 70,
    height: 66,
    chroma: '420',
    depth,
    sample,
    flags: ['--min', '25', '--max', '45', '-s', '4', ...flags],
    ...options,
  });
}

export function makeSeeds() {
  const [plain, deep, small, grey] = [
    scene(),
    scene({ depth: 10, chroma: '444', full: false }),
    scene({ width: 16, height: 16 }),
    scene({ width: 16, height: 16, chroma: '400' }),
  ];
  const [moving, movingGrey] = [
    scene({ count: 5, flags: ['-k', '3'] }),
    scene({ count: 2, chroma: '400' }),
  ];
  const layers = encodeLayered();
  const only = (coded, options) => avif({ items: [image(1, coded, options)] });
  const SIZE = [16, 16];
  return {
    plain: only(plain),
    lossless: only(encode({ width: 9, height: 7, depth: 12, chroma: '422' })),
    turned: only(deep, {
      colr: nclx(12, 1, 1, false),
      properties: [clap(deep, [1, 3, 40, 41]), irot(1), imir(1)],
    }),
    grain: only(scene({ flags: ['-a', 'film-grain-test=3'] })),
    'deep-grain': only(scene({ depth: 10, chroma: '422', flags: ['-a', 'film-grain-test=7'] })),
    screen: only(
      encode({
        width: 192,
        height: 128,
        chroma: '420',
        sample: (plane, x, y) => 60 * (((x % 24) * (y % 16) + plane) % 4),
        flags: ['--min', '20', '--max', '30', '-s', '4', '-a', 'tune-content=screen'],
      }),
    ),
    tiles: only(
      scene({ width: 130, height: 130, flags: ['--tilecolslog2', '1', '--tilerowslog2', '1'] }),
    ),
    hdr: only(deep, { colr: nclx(9, 16, 9), properties: [clli(900, 90), mdcv(1000)] }),
    metadata: avif({
      items: [
        image(1, small, {
          properties: [
            icc(
              matrixProfile(
                12,
                SRGB_CURVE,
                gamma(2),
                sampled(5, (x) => x),
              ),
            ),
          ],
        }),
        exif(2, 1),
        xmp(3, 1, '<a b:c="&amp;"><b:d>e</b:d></a>'),
        image(4, small, { references: { thmb: [1] } }),
      ],
    }),
    'icc-tables': only(small, {
      properties: [
        icc(
          profile({
            A2B0: lut16(
              2,
              (x) => x,
              (rgb) => rgb.map((value) => value / 2),
            ),
          }),
        ),
      ],
    }),
    alpha: avif({ items: [image(1, small, { references: { prem: [2] } }), auxiliary(2, grey, 1)] }),
    grid: avif({
      items: [
        grid(1, [2, 1], [30, 16], [2, 3]),
        image(2, small),
        image(3, small),
        auxiliary(4, grey, 3),
      ],
    }),
    'patched-grid': avif({
      items: [
        grid(1, [2, 2], [29, 17], [2, 3, 4, 5], { properties: [irot(1)] }),
        grid(6, [2, 2], [29, 17], [7, 8, 9, 10], {
          properties: [auxC(ALPHA)],
          references: { auxl: [1] },
        }),
        ...[5, 4, 3, 2].map((id) => image(id, small)),
        ...[7, 8, 9, 10].map((id) => image(id, grey)),
      ],
    }),
    overlay: avif({
      items: [
        overlay(
          1,
          [20, 20],
          [1, 2, 3, 4],
          [
            [2, -3, 5],
            [3, 9, 9],
          ],
        ),
        identity(2, SIZE, 3, { properties: [irot(3)] }),
        image(3, small),
      ],
    }),
    sato: avif({
      items: [
        image(1, small),
        image(2, small),
        sampleTransform(3, SIZE, [1, 2], 32, [1, 256n, 130, 2, 128, 65], { depths: [16, 16, 16] }),
      ],
      groups: [['altr', 9, 3, 1]],
    }),
    'gain-map': avif({
      items: [
        image(1, plain),
        image(2, grey),
        toneMap(
          3,
          [70, 66],
          [1, 2],
          { base: 2, alternate: 0, flags: 0 },
          { properties: [nclx(9, 16, 9)] },
        ),
      ],
      groups: [['altr', 9, 3, 1]],
    }),
    extents: avif({
      items: [
        image(1, small, {
          method: 2,
          extents: [
            [0, 0, 1],
            [0, 0, 2],
          ],
          references: { iloc: [2, 3] },
        }),
        { id: 2, type: 'blob', method: 1, extents: [[1, 9]] },
        { id: 3, type: 'blob', extents: [new Chunk(small.data.subarray(9))] },
      ],
      idat: bytes('.', small.data.subarray(0, 9)),
    }),
    layers: avif({ items: [layeredImage(1, layers, { properties: [a1op(0)] })] }),
    'layered-grid': avif({
      items: [
        grid(1, [1, 2], [64, 120], [2, 3]),
        layeredImage(2, layers),
        layeredImage(3, layers, { layer: 1 }),
      ],
    }),
    sequence: avif({
      items: [image(9, moving)],
      tracks: [
        track(1, moving, {
          sync: [1, 4],
          edits: [
            [150, 250],
            [20, -1],
            [300, 0],
          ],
          repeats: true,
        }),
        track(2, movingGrey, { urn: ALPHA, references: { auxl: [1] } }),
      ],
    }),
    'deep-sequence': avif({
      tracks: [
        track(1, scene({ count: 6, depth: 10, flags: ['-s', '2'] }), {
          colr: nclx(1, 13, 6),
          items: [exif(1)],
        }),
      ],
    }),
    fragments: avif({ tracks: [track(1, moving, { sync: [1, 4], fragments: [2, 3] })] }),
  };
}
