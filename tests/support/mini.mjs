// Files in the `mini` form, written field by field as HEIF annex O lays them out.

import { box, bytes, serialise, u8 } from './boxes.mjs';

const CHROMA = { 400: 0, 420: 1, 422: 2, 444: 3 };

/** Pairs of a width in bits and a value, in any nesting, padded to whole bytes. */
function pack(...fields) {
  const numbers = fields.flat(Infinity).filter((it) => it !== undefined);
  let bits = '';
  for (let at = 0; at < numbers.length; at += 2)
    bits += Number(numbers[at + 1])
      .toString(2)
      .padStart(numbers[at], '0');
  return u8(...bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

const flags = (...values) => values.map((value) => [1, !!value]);
const position = ({ chroma }) => ({ 420: [2, 0], 422: [1, 0] })[chroma];
const depthOf = ({ depth }) => (depth > 8 ? [1, 1, 3, depth - 9] : [1, 0]);
const sizeOf = ({ width, height }) => [15, width - 1, 15, height - 1];

/**
 * `gainMap` is `{ coded, metadata }`, and `clli` its two numbers. Every size field is large.
 * `writer` is 'libheif' or 'libavif', whose layouts differ in two places.
 */
export function mini(
  coded,
  { orientation = 1, alpha, premultiplied, cicp, clli, gainMap, icc, exif, xmp, writer } = {},
) {
  const isLibavif = writer === 'libavif';
  const map = gainMap?.coded;
  const hasHdr = clli || map;
  const header = pack(
    [2, 0, flags(false, false, coded.full, alpha, cicp, hasHdr, icc, exif, xmp)],
    [2, CHROMA[coded.chroma], 3, orientation - 1, 1, 1, sizeOf(coded)],
    [position(coded), depthOf(coded), alpha && flags(premultiplied)],
    cicp?.slice(0, isLibavif && coded.chroma === '400' ? 2 : 3).map((code) => [8, code]),
    hasHdr && flags(map),
    map && !isLibavif ? [1, 0] : undefined,
    map && [sizeOf(map), 8, 6, flags(map.full), 2, CHROMA[map.chroma], position(map)],
    map && [1, 0, depthOf(map), 2, 0],
    hasHdr && [flags(clli), 5, 0, clli?.map((nits) => [16, nits]), map && [6, 0]],
    [(icc || exif || xmp || map) && [1, 1], 2, 3, icc && [20, icc.length - 1]],
    map && [20, gainMap.metadata.length, 28, map.data.length, 12, 4],
    [12, 4, 28, coded.data.length - 1, alpha && [28, alpha.data.length, 12, 4]],
    [(exif || xmp) && [1, 0], exif && [20, exif.length - 1], xmp && [20, xmp.length - 1]],
  );
  const configurations = [coded, alpha, map].map((it) => it && bytes(it.av1C.parts));
  const chunks = [icc, gainMap?.metadata, alpha?.data, map?.data, coded.data, exif, xmp];
  return serialise(box('ftyp', 'mif3', 'avif'), box('mini', header, configurations, chunks));
}
