// Files that a browser may refuse, beyond those that break the rules. Each has one fault or feature.
// What becomes of them is not written here: tests/browser/inspector-notes.test.mjs asks the browsers.

import { encode, flat, obu, splitObus } from '../support/av1.mjs';
import {
  ALPHA,
  auxC,
  box,
  bytes,
  clap,
  essential,
  fullBox,
  icc,
  imir,
  irot,
  ispe,
  mdcv,
  nclx,
  pixi,
  u16,
  u32,
  u8,
} from '../support/boxes.mjs';
import {
  UPRIGHT,
  auxiliary,
  avif,
  exif,
  grid,
  identity,
  image,
  overlay,
  toneMap,
  track,
  without,
} from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';
import { mini } from '../support/mini.mjs';
import { colour, edited, full, grey, moving, movingGrey, only } from './rule-cases.mjs';
import { sequence, still, swapping, withItems } from './rule-cases.mjs';

const SIZE = [64, 64];
const sized = (options) => encode({ width: 64, height: 64, ...options });
const [deepGrey, wide] = [sized({ chroma: '400', depth: 10 }), sized({ chroma: '422' })];
const deep = sized({ depth: 10 });
const layered = only(layeredImage(1, encodeLayered(), { layer: null }));
const having = (...properties) => still({ properties });
const optional = ({ type, parts }) => box(type, parts);
const replacing = (other) => edited((root) => root.replace(other.type, other));
const handler = (before, reserved, name) => fullBox('hdlr', 0, 0, before, 'pict', reserved, name);
const withAlpha = (ofImage, ofAlpha) =>
  only(image(1, colour, { properties: ofImage }), auxiliary(2, grey, 1, { properties: ofAlpha }));
const alphaTrack = (coded, options) =>
  track(2, coded, { urn: ALPHA, references: { auxl: [1] }, ...options });
const editedSequence = (edit) => sequence({}, { edit });
const cells = (coded, size) =>
  only(grid(1, [2, 1], size, [2, 3]), image(2, coded), image(3, coded));
const branded = (major, brands) => replacing(box('ftyp', major, u32(0), brands));
const withBits = (coded, index, bits) => ({
  ...coded,
  av1C: box(
    'av1C',
    coded.av1C.parts[0].map((byte, at) => (at === index ? byte | bits : byte)),
  ),
});
const mapped = (base, map, options) =>
  avif({
    items: [base, map, toneMap(3, SIZE, [1, 2], undefined, options)],
    groups: [['altr', 9, 3, 1]],
  });

/** Every box and header is sound, but the tile's bytes run out long before its blocks do. */
export const damagedTile = (() => {
  const [header, frame] = splitObus(colour.data);
  return still({ data: bytes(header.whole, obu(frame.type, frame.payload.subarray(0, 200))) });
})();

export const browserCases = Object.entries({
  'a handler with reserved bytes': replacing(handler(u32(0), u32(0, 7, 0), u8(0))),
  'a handler with pre_defined': replacing(handler('mhlr', u32(0, 0, 0), u8(0))),
  'a handler with no name': replacing(handler(u32(0), u32(0, 0, 0))),
  'a handler whose name does not end': replacing(handler(u32(0), u32(0, 0, 0), 'mine')),
  'a handler with a name': replacing(handler(u32(0), u32(0, 0, 0), 'mine\0')),
  'an optional crop': having(optional(clap(colour, [0, 0, 32, 32]))),
  'an optional mirror': having(optional(imir(0))),
  'a crop in the corner': having(clap(colour, [0, 0, 32, 32])),
  'a crop in the middle': having(clap(colour, [16, 16, 32, 32])),
  'a crop of everything': having(clap(colour, [0, 0, 64, 64])),
  'a mirror with reserved bits': having(essential(box('imir', u8(0x10)))),
  'a panorama': having(essential(fullBox('prfr', 0, 0, u8(0)))),
  'an essential description': having(essential(fullBox('udes', 0, 0, '\0\0\0\0'))),
  'an essential pasp': having(essential(box('pasp', u32(1, 1)))),
  'an essential clli': having(essential(box('clli', u16(1, 1)))),
  'a profile': having(icc(matrixProfile(12))),
  'nclx with reserved bits': still({ colr: box('colr', 'nclx', u16(1, 13, 6), u8(0x81)) }),
  'a colour box of an unknown type': still({ colr: box('colr', 'nclc', u16(1, 1, 1)) }),
  'av1C with reserved bits': only(image(1, withBits(colour, 3, 0x20))),
  'av1C and pixi that both misstate the depth': only(
    image(1, { ...withBits(colour, 2, 0x40), depth: 10 }),
  ),
  'an essential mdcv': having(essential(mdcv(1000))),
  'an essential turn and an optional mirror': having(irot(1), optional(imir(0))),
  'an item whose name does not end': replacing(fullBox('infe', 2, 0, u16(1, 0), 'av01', 'name')),
  'an optional av1C': only(swapping(image(1, colour), colour.av1C)),
  'a frame taller than stated': only(swapping(image(1, colour), ispe(64, 60))),
  'a frame smaller than stated': only(swapping(image(1, colour), ispe(128, 128))),
  'a full header and a wrong size': only(swapping(image(1, moving), ispe(16, 12))),
  'a size of 0': only(swapping(image(1, colour), ispe(0, 64))),
  'a very wide picture': only(image(1, flat([9], { width: 32784, height: 8 }))),
  'pixi with unequal depths': only(swapping(image(1, colour), pixi(8, 8, 10))),
  ...Object.fromEntries(
    Array.from({ length: 19 }, (_, matrix) => [
      [`matrix ${matrix}`, only(image(1, full, { colr: nclx(1, 13, matrix) }))],
      [`limited matrix ${matrix}`, only(image(1, full, { colr: nclx(1, 13, matrix, false) }))],
    ]).flat(),
  ),
  'YCgCo-Re in 10 bits': only(image(1, deep, { colr: nclx(1, 13, 16) })),
  'YCgCo-Re in 12 bits': only(image(1, sized({ depth: 12 }), { colr: nclx(1, 13, 16) })),
  'YCgCo-Re in limited range': only(image(1, deep, { colr: nclx(1, 13, 16, false) })),
  'YCgCo-Ro in 10 bits': only(image(1, deep, { colr: nclx(1, 13, 17) })),
  'the identity matrix in 4:2:2': only(image(1, wide, { colr: nclx(1, 13, 0) })),
  'the identity matrix in 4:2:0': still({ colr: nclx(1, 13, 0) }),
  'the identity matrix in grey': only(image(1, grey, { colr: nclx(1, 13, 0) })),
  'constant luminance in grey': only(image(1, grey, { colr: nclx(1, 13, 10) })),
  'constant luminance in the sequence header': only(
    image(1, sized({ flags: ['--cicp', '9/14/10'] }), { colr: null }),
  ),
  '4:2:2': only(image(1, wide)),
  '12 bits': only(image(1, sized({ depth: 12 }))),
  'a damaged tile': damagedTile,

  'alpha of 8 bits on 10': only(image(1, deep), auxiliary(2, grey, 1)),
  'alpha of 10 bits on 8': withItems([auxiliary(2, deepGrey, 1)]),
  'alpha without ispe': withItems([without(auxiliary(2, grey, 1), 'ispe')]),
  'alpha turned another way': withAlpha([irot(1)], [irot(3)]),
  'alpha alone turned': withAlpha([], [irot(2)]),
  'alpha with an unknown essential property': withAlpha([], [essential(box('what'))]),
  'a thumbnail without ispe': withItems([
    without(image(2, colour, { references: { thmb: [1] } }), 'ispe'),
  ]),
  'a thumbnail with an optional turn': withItems([
    image(2, colour, { references: { thmb: [1] }, properties: [optional(irot(1))] }),
  ]),
  'a grid': cells(colour, [128, 64]),
  'a grid of an odd size': cells(colour, [125, 63]),
  'an odd grid in 4:4:4': cells(full, [125, 63]),
  'an overlay': only(overlay(2, SIZE, [0, 0, 0, 0], [[1, 0, 0]]), image(1, colour)),
  'an identity': only(identity(2, SIZE, 1, { properties: [irot(1)] }), image(1, colour)),
  'a gain map': mapped(image(1, colour), image(2, grey, { hidden: true })),
  'a tone map that is turned': mapped(image(1, colour), image(2, grey, { hidden: true }), {
    properties: [irot(2)],
  }),
  'a tone map as the primary item': only(
    toneMap(3, SIZE, [1, 2]),
    image(1, colour),
    image(2, grey),
  ),
  'an input that two images share': withItems([identity(2, SIZE, 1), identity(3, SIZE, 1)]),
  'alpha that is a grid': withItems([
    grid(2, [1, 1], SIZE, [3], {
      depths: [8],
      properties: [auxC(ALPHA)],
      references: { auxl: [1] },
    }),
    image(3, grey, { colr: null, hidden: true }),
  ]),
  'a gain map that is not turned with its base': mapped(
    image(1, colour, { properties: [irot(2)] }),
    image(2, grey, { hidden: true }),
  ),

  'no data': still().subarray(0, still().indexOf('mdat') - 4),
  'half of the data': still().subarray(0, -3000),
  'layers, of which the last is cut off': layered.subarray(0, -9),
  'a grid whose last cell is cut off': cells(colour, [128, 64]).subarray(0, -9),
  'half of the tables': still().subarray(0, 120),
  'Exif that is cut off': withItems([exif(2, 1)]).subarray(0, -4),
  'a thumbnail that is cut off': withItems([
    image(2, grey, { references: { thmb: [1] } }),
  ]).subarray(0, -9),
  'zeros after the last box': bytes(still(), Buffer.alloc(16)),
  'text after the last box': bytes(still(), '\n<!-- served in 3 ms -->\n'),
  'data before the tables': edited((root) => root.parts.push(...root.parts.splice(1, 1))),
  'a last box of size 0': edited((root) => (root.find('mdat').size = 0)),
  'only the brand avif': branded('avif', ''),
  'the major brand heic': branded('heic', 'mif1miafavif'),
  'the brand avis without a movie': branded('avif', 'mif1miafavis'),
  'the brand msf1 without a movie': branded('avif', 'mif1miafmsf1'),

  'mini in 4:4:4': mini(full),
  'mini in grey, with alpha': mini(grey, { alpha: grey }),
  'mini in 4:2:2': mini(wide),
  'mini whose chroma position is not that of av1C': mini(colour),
  'mini whose chroma position is that of av1C': mini(withBits(colour, 2, 2)),
  'mini in grey with a matrix': mini(grey, { cicp: [1, 13, 6] }),
  'mini in grey without a matrix': mini(grey, { cicp: [1, 13, 6], writer: 'libavif' }),
  'mini that is cut off': mini(full).subarray(0, -9),
  ...Object.fromEntries(
    ['libheif', 'libavif'].map((writer) => [
      `mini with a gain map from ${writer}`,
      mini(full, {
        writer,
        gainMap: { coded: grey, metadata: toneMap(3, SIZE, []).data.subarray(1) },
      }),
    ]),
  ),

  'a sequence whose poster is larger': avif({
    items: [image(5, full)],
    tracks: [track(1, moving)],
  }),
  'a sequence whose poster is deeper': avif({
    items: [image(5, encode({ depth: 10, chroma: '420' }))],
    tracks: [track(1, moving)],
  }),
  'a sequence that is larger in tkhd': editedSequence(
    (root) => (root.find('tkhd').parts[3] = u32(...UPRIGHT, 32 << 16, 16 << 16)),
  ),
  'a sequence whose tables are cut off': sequence().subarray(0, sequence().indexOf('stts')),
  'a sequence with alpha': sequence({}, {}, [alphaTrack(movingGrey)]),
  'a sequence with fewer frames of alpha': sequence({}, {}, [
    alphaTrack(movingGrey, { samples: movingGrey.samples.slice(0, 2) }),
  ]),
  'a sequence with deeper alpha': sequence({}, {}, [
    alphaTrack(encode({ count: 3, chroma: '400', depth: 10 })),
  ]),
  'a sequence that repeats': sequence({ edits: [[300, 0]], repeats: true, duration: 600 }),
  'a sequence that repeats for no time': sequence({
    edits: [[300, 0]],
    repeats: true,
    duration: 0,
  }),
  'a sequence without its last bytes': sequence().subarray(0, -5),
  'a sequence with constant luminance': sequence({ colr: nclx(9, 14, 10) }),
  'a sequence with an empty profile': sequence({ properties: [icc('')] }),
  'a sequence without av1C': editedSequence((root) => root.find('trak').replace('av1C')),
  'a sequence without tkhd': editedSequence((root) => root.replace('tkhd')),
  'a sequence without mvhd': editedSequence((root) => root.replace('mvhd')),
  'a sequence whose poster is a grid': avif({
    items: [grid(5, [2, 1], [128, 64], [2, 3]), image(2, colour), image(3, colour)],
    tracks: [track(1, moving)],
  }),
  'a sequence whose poster has no av1C': avif({
    items: [without(image(5, moving), 'av1C')],
    tracks: [track(1, moving)],
  }),
  'a sequence whose poster is cropped': avif({
    items: [image(5, moving, { properties: [clap(moving, [0, 0, 8, 8])] })],
    tracks: [track(1, moving)],
  }),
  'a sequence under the major brand avif': sequence({}, { major: 'avif' }),
}).map(([name, file]) => ({ name, file }));
