// Properties, AV1 data, layers, derived and auxiliary images, and metadata items.

import { encode, flat, obu, splitObus } from '../support/av1.mjs';
import {
  a1lx,
  a1op,
  auxC,
  box,
  bytes,
  clap,
  clli,
  essential,
  fullBox,
  icc,
  imir,
  irot,
  ispe,
  lsel,
  mdcv,
  nclx,
  pixi,
  rawClap,
  u16,
  u32,
  u8,
} from '../support/boxes.mjs';
import {
  TIFF,
  auxiliary,
  avif,
  exif,
  grid,
  identity,
  image,
  overlay,
  sampleTransform,
  toneMap,
  xmp,
  without,
} from '../support/files.mjs';
import { gamma, matrixProfile, profile } from '../support/icc.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';
import {
  colour,
  full,
  grey,
  moving,
  only,
  rule,
  sequence,
  still,
  swapping,
  withItems,
} from './rule-cases.mjs';

const having = (...properties) => still({ properties });
const plain = image(1, colour);
const SIZE = [64, 64];
const corner = clap(colour, [0, 0, 32, 32]);
const [header, frame] = splitObus(colour.data);
const configured = (...obus) => ({ ...colour, av1C: box('av1C', colour.av1C.parts, obus) });
const holding = (...obus) => still({ data: bytes(obus) });

rule(
  'C-prop-count',
  having(icc('a')),
  having(irot(1), irot(2)),
  having(nclx(9, 16, 9)),
  having(icc('a'), box('colr', 'rICC', 'b')),
);
rule(
  'C-prop-order',
  having(clli(1, 1), irot(1)),
  [having(irot(1), clli(1, 1)), 'warning'],
  [having(box('what'), clli(1, 1)), 'warning'],
);
const needing = (type, rest) =>
  avif({
    items: [image(1, colour, { properties: [essential(box(type, u32(0)))] }), image(2, colour)],
    ...rest,
  });
rule('C-essential', needing('iscl', { groups: [['altr', 9, 1, 2]] }), needing('iscl'), [
  needing('what'),
  'warning',
]);
rule(
  'C-ispe',
  still(),
  only(without(plain, 'ispe')),
  having(ispe(1, 1)),
  only({ ...plain, properties: [irot(1), ...plain.properties] }),
);
rule('C-ispe-match', still(), only(swapping(plain, ispe(64, 63))));
rule(
  'C-pixi',
  still(),
  only(without(plain, 'pixi')),
  only(swapping(plain, pixi(10, 10, 10))),
  only(swapping(plain, pixi(8))),
  [withItems([without(auxiliary(2, grey, 1), 'pixi')]), 'warning'],
);
rule('C-pasp', having(box('pasp', u32(2, 2))), having(box('pasp', u32(4, 3))));
const placed = fullBox('rloc', 0, 0, u32(0, 0));
rule(
  'C-rloc',
  withItems([image(2, colour, { properties: [placed], references: { tbas: [1] } })]),
  having(placed),
  withItems([image(2, colour, { references: { tbas: [1] } })]),
);
rule(
  'C-xform',
  having(corner, irot(1), imir(0)),
  having(imir(0), irot(1)),
  having(box('irot', u8(1))),
);
rule(
  'C-clap',
  having(corner),
  having(rawClap(32, 0, 32, 1, 0, 1, 0, 1)),
  having(rawClap(31, 1, 32, 1, 0, 1, 0, 1)),
  having(rawClap(80, 1, 32, 1, 0, 1, 0, 1)),
);
const centred = rawClap(32, 1, 32, 1, 0, 1, 0, 1);
rule(
  'C-clap-origin',
  only(identity(2, SIZE, 1, { properties: [centred] }), plain),
  having(centred),
  only(identity(2, SIZE, 1, { properties: [centred] }), { ...plain, hidden: true }),
);

const recorded = (index, mask, coded = colour) =>
  only(
    image(1, {
      ...coded,
      av1C: box(
        'av1C',
        coded.av1C.parts[0].map((byte, at) => (at === index ? byte ^ mask : byte)),
      ),
    }),
  );
rule(
  'C-av1c',
  still(),
  only(without(plain, 'av1C')),
  having(full.av1C),
  withItems([identity(2, SIZE, 1, { properties: [colour.av1C] })]),
  sequence({ properties: [full.av1C] }),
);
rule('C-av1c-head', still(), recorded(0, 0x80), recorded(0, 3));
rule(
  'C-av1c-match',
  still(),
  ...[
    [1, 0x20],
    [1, 1],
    [2, 0x80],
    [2, 0x40],
    [2, 0x10],
    [2, 4],
    [2, 1],
  ].map(([index, mask]) => recorded(index, mask)),
  [recorded(2, 1, full), 'warning'],
);
const lightLevel = obu(5, u8(1), u16(600, 100), u8(0x80));
rule(
  'C-av1c-obus',
  only(image(1, configured(header.whole, lightLevel))),
  only(image(1, configured(lightLevel, header.whole))),
  only(image(1, configured(u8(1 << 3), header.payload))),
);
rule(
  'C-av1c-sh',
  still(),
  [only(image(1, configured(header.whole))), 'warning'],
  only(image(1, configured(splitObus(full.data)[0].whole))),
);
const display = obu(
  5,
  u8(2),
  u16(
    ...[0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329].map((value) =>
      Math.round(value * 65536),
    ),
  ),
  u32(1000 * 256, 82),
  u8(0x80),
);
const lit = (...properties) =>
  still({ data: bytes(header.whole, lightLevel, display, frame.whole), properties });
rule('C-av1c-meta', lit(clli(600, 100), mdcv(1000)), lit(clli(601, 100)), lit(mdcv(999)), [
  only(image(1, configured(lightLevel))),
  'warning',
]);
rule(
  'C-one-sh',
  still(),
  holding(header.whole, header.whole, frame.whole),
  only(image(1, { ...configured(header.whole), data: frame.whole })),
);
rule(
  'C-sync',
  sequence(),
  holding(frame.whole, header.whole),
  sequence({ sync: [1, 2] }),
  only(image(1, { ...moving, data: bytes(splitObus(moving.data)[0].whole, moving.samples[1]) })),
);
rule(
  'C-tu',
  holding(header.whole, u8(6 << 3), frame.payload),
  holding(header.whole),
  holding(colour.data, frame.whole),
  holding(colour.data, obu(8)),
  holding(colour.data, obu(2)),
  holding(colour.data.subarray(0, -1)),
);
rule(
  'C-obu-waste',
  still(),
  ...[
    [obu(2), colour.data],
    [colour.data, obu(15, 'x')],
    [obu(1, header.payload, u8(0)), frame.whole],
  ].map((obus) => [holding(...obus), 'warning']),
);

// A full sequence header, with timing_info_present_flag set and its fields put in.
const bitsOf = (data) => [...data].map((byte) => byte.toString(2).padStart(8, '0')).join('');
const [fullHeader, ...keyFrame] = splitObus(moving.data);
const bits = bitsOf(fullHeader.payload);
const timed = u8(
  ...`${bits.slice(0, 5)}1${bitsOf(u32(1, 25))}00${bits.slice(6)}`
    .match(/.{8}/g)
    .map((byte) => parseInt(byte, 2)),
  0x80,
);
rule('C-timing', only(image(1, moving)), [
  only(
    image(1, {
      ...moving,
      data: bytes(
        obu(1, timed),
        keyFrame.map(({ whole }) => whole),
      ),
    }),
  ),
  'warning',
]);

const bt709 = encode({ chroma: '420', flags: ['--cicp', '1/1/1'] });
rule(
  'C-colr-match',
  only(image(1, bt709, { colr: nclx(1, 1, 1) })),
  [only(image(1, bt709)), 'warning'],
  [still({ colr: nclx(1, 13, 6, false) }), 'warning'],
  sequence({ colr: nclx(1, 13, 6, false) }),
);
const greyProfile = profile({ kTRC: gamma(1.8) }, { space: 'GRAY' });
rule(
  'C-icc',
  only(
    image(1, grey, { properties: [icc(greyProfile)] }),
    image(2, colour, { properties: [icc(matrixProfile(12))] }),
  ),
  ...[Buffer.alloc(0), greyProfile, profile({}, { space: 'CMYK' })].map((it) =>
    still({ properties: [icc(it)] }),
  ),
  [still({ properties: [icc(matrixProfile(1).subarray(0, 200))] }), 'warning'],
);
rule('C-colr-default', still({ colr: null }), [only(image(1, bt709, { colr: null })), 'warning']);
rule(
  'C-draft',
  still(),
  still({ type: 'av1i' }),
  withItems([auxiliary(2, grey, 1, { urn: 'urn:aom:avif:alpha' })]),
);

const stream = encodeLayered();
const [first, second] = stream.layers.map((layer) => layer.length);
const layered = (options) => only(layeredImage(1, stream, options));
rule(
  'C-a1op',
  layered({ properties: [a1op(1)] }),
  layered({ properties: [a1op(9)] }),
  layered({ properties: [box('a1op', u8(1))] }),
  [having(a1op(0)), 'warning'],
);
rule(
  'C-lsel',
  layered({ layer: 1 }),
  layered({ layer: 3 }),
  layered({ layer: 7 }),
  layered({ layer: null, properties: [box('lsel', u16(1))] }),
  layered({ layer: null, properties: [irot(1), lsel(1)] }),
);
rule('C-lsel-need', layered(), layered({ layer: null }), having(lsel(0)));
rule(
  'C-a1lx',
  layered(),
  layered({ sizes: [first, first + second] }),
  layered({ sizes: [first] }),
  layered({ sizes: [first, 0, 1] }),
  layered({ sizes: null, properties: [essential(a1lx(first, second))] }),
  [having(a1lx()), 'warning'],
);

const gridOf = (cells, size = [128, 64], change = (item) => item) =>
  only(
    change(grid(1, [2, 1], size, [2, 3])),
    ...cells.map((cell, index) => (cell.id ? cell : image(2 + index, cell))),
  );
const pair = [colour, colour];
const tiny = encode({ chroma: '420' });
const uneven = encode({ width: 66, height: 64, chroma: '420' });
rule(
  'C-dimg',
  only(identity(2, SIZE, 1), plain),
  only({ ...identity(2, SIZE, 1), references: {} }, plain),
  only(identity(2, SIZE, 3), exif(3)),
  only(identity(2, SIZE, 3), identity(3, SIZE, 2)),
);
rule(
  'C-grid',
  gridOf(pair),
  gridOf([colour]),
  gridOf([colour, uneven]),
  gridOf(pair, [130, 64]),
  gridOf(pair, undefined, (item) => swapping(item, ispe(9, 9))),
  gridOf(pair, undefined, (item) => ({ ...item, data: bytes(u8(1), item.data.subarray(1)) })),
);
rule(
  'C-grid-xform',
  gridOf(pair),
  gridOf([colour, image(3, colour, { properties: [irot(2)] })]),
  gridOf([colour, identity(3, SIZE, 4), image(4, colour, { properties: [imir(0)] })]),
);
rule(
  'C-grid-miaf',
  gridOf(pair),
  gridOf([colour, full]),
  gridOf([tiny, tiny], [32, 16]),
  gridOf(pair, [64, 64]),
  gridOf(pair, [127, 64]),
  [gridOf([uneven, uneven]), 'warning'],
);
rule(
  'C-iden',
  only(identity(2, SIZE, 1), plain),
  only({ ...identity(2, SIZE, 1), data: u8(0) }, plain),
  only({ ...identity(2, SIZE, 1), references: { dimg: [1, 3] } }, plain, image(3, colour)),
);
const canvas = overlay(2, [99, 99], [0, 0, 0, 0], [[1, 0, 0]]);
rule(
  'C-iovl',
  only(canvas, plain),
  ...[
    canvas.data.subarray(0, -4),
    bytes(canvas.data, u32(0, 0)),
    bytes(u8(1), canvas.data.subarray(1)),
  ].map((data) => only({ ...canvas, data }, plain)),
  only(swapping(canvas, ispe(1, 1)), plain),
);

const mapped = ({ map = toneMap(3, SIZE, [1, 2]), hidden = true, ...rest } = {}) =>
  withItems([image(2, grey, { hidden }), map], { groups: [['altr', 9, 3, 1]], ...rest });
rule('C-tmap-altr', mapped(), [mapped({ groups: [] }), 'warning']);
rule('C-tmap-hidden', mapped(), [mapped({ hidden: false }), 'warning']);
rule(
  'C-tmap',
  mapped(),
  still({}, { brands: 'tmap' }),
  ...[
    [SIZE, [1]],
    [SIZE, [1, 1]],
    [
      [9, 9],
      [1, 2],
    ],
    [SIZE, [1, 2], { gamma: 0 }],
    [SIZE, [1, 2], { min: 3 }],
    [SIZE, [1, 2], { flags: 0x80 }],
  ].map((args) => mapped({ map: toneMap(3, ...args) })),
);

const summed = (bits, tokens, other = colour, properties = [nclx(1, 13, 6)]) =>
  withItems([
    image(2, other),
    sampleTransform(3, SIZE, [1, 2], bits, tokens, { depths: [16, 16, 16], properties }),
  ]);
const sum = [1, 2, 128];
rule(
  'C-sato-inputs',
  summed(16, sum),
  summed(16, sum, full),
  summed(16, sum, uneven),
  summed(16, sum, grey),
  summed(16, sum, colour, []),
);
rule('C-sato-head', summed(16, sum), summed(8, sum), summed(16, []));
rule(
  'C-sato-expr',
  summed(16, sum),
  summed(16, [1, 2]),
  summed(16, [1, 128]),
  summed(16, [3]),
  summed(16, [1, 99]),
);
rule(
  'C-sato-overflow',
  summed(16, [1, 128n, 130, 2, 127n, 132, 128]),
  [summed(16, [1, 2, 130]), 'warning'],
  [summed(64, [1, 2, 135]), 'warning'],
  [summed(16, [-32768n, 64]), 'warning'],
);

const withAlpha = (coded, options) => withItems([auxiliary(2, coded, 1, options)]);
const like = (options) => flat([99], { width: 64, height: 64, ...options });
rule(
  'C-aux-type',
  withAlpha(grey),
  withItems([without(auxiliary(2, grey, 1), auxC('').type)]),
  withItems([swapping(auxiliary(2, grey, 1), fullBox('auxC', 0, 0, 'urn:example'))]),
);
rule('C-aux-mono', withAlpha(grey), withAlpha(colour));
rule('C-aux-range', withAlpha(grey), withAlpha(like({ full: false })));
rule('C-alpha-depth', withAlpha(grey), withAlpha(like({ depth: 10 })));
rule('C-alpha-size', withAlpha(grey), withAlpha(like({ width: 32 })));
rule('C-alpha-colr', withAlpha(grey), [withAlpha(grey, { colr: nclx(2, 2, 2) }), 'warning']);
const turned = image(1, colour, { properties: [irot(1)] });
rule('C-alpha-xform', only(turned, auxiliary(2, grey, 1, { properties: [irot(1)] })), [
  only(turned, auxiliary(2, grey, 1)),
  'warning',
]);
const thumbnail = (id, master) => image(id, tiny, { references: { thmb: [master] } });
rule(
  'C-thumb',
  withItems([thumbnail(2, 1), thumbnail(3, 1)]),
  withItems([thumbnail(2, 1), thumbnail(3, 2)]),
);

const packet = '<x:xmpmeta xmlns:x="adobe:ns:meta/"><a>1 &amp; 2</a></x:xmpmeta>';
rule(
  'C-exif',
  withItems([exif(2, 1)]),
  withItems([exif(2, 1, bytes('Exif\0\0', TIFF))]),
  withItems([{ ...exif(2, 1), type: 'exif' }]),
  [only(turned, exif(2, 1)), 'note'],
  withItems([{ ...exif(2, 1), data: TIFF }]),
  [withItems([{ ...exif(2, 1), extents: [[0, 0]] }]), 'warning'],
);
rule(
  'C-xmp',
  withItems([xmp(2, 1, packet)]),
  ...[packet.replace('</a>', '</b>'), packet.replace('&amp;', '&'), packet.slice(0, -12)].map(
    (text) => withItems([xmp(2, 1, `${text} `)]),
  ),
  withItems([{ ...xmp(2, 1, packet), contentType: 'text/xml' }]),
  [withItems([xmp(2, 1, ' ')]), 'warning'],
);
rule('C-cdsc', withItems([exif(2, 1)]), [withItems([exif(2)]), 'warning']);
