// Boxes, brands, profiles, tables and groups.

import { encode, sequenceHeader } from '../support/av1.mjs';
import {
  ALPHA,
  box,
  bytes,
  essential,
  fullBox,
  hdlr,
  ispe,
  u16,
  u32,
  u8,
} from '../support/boxes.mjs';
import { auxiliary, avif, exif, image, track } from '../support/files.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';
import {
  colour,
  edited,
  full,
  grey,
  moving,
  movingGrey,
  only,
  rule,
  sequence,
  still,
  swapping,
  withItems,
} from './rule-cases.mjs';

const ftyp =
  (major, brands, minor = 0) =>
  (root) =>
    root.replace('ftyp', box('ftyp', major, u32(minor), brands));
const branded = (...args) => edited(ftyp(...args));
const ipma = (version, flags, ...entries) =>
  fullBox('ipma', version, flags, u32(entries.length), entries);
const withIpma = (...boxes) => edited((root) => root.replace('ipma', ...boxes));
const entry = (id, ...indexes) => bytes(u16(id), u8(indexes.length, ...indexes));
const elsewhere = (root) =>
  root
    .find('meta')
    .parts.push(box('dinf', fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, 0, 'other\0'))));

rule(
  'C-box',
  still(),
  still().subarray(0, -1),
  bytes(still(), 'x'),
  edited((root) => (root.find('pitm').size = 9999)),
  edited((root) => root.find('meta').parts.push(root.find('pitm'))),
  withIpma(fullBox('ipma', 0, 0, u32(99))),
);
rule(
  'C-ftyp',
  branded('mif1', 'mif1miafavif'),
  branded('mif1', 'mif1miaf'),
  edited((root) => root.parts.unshift(box('free'))),
  u8(0xff, 0xd8, 0xff, 0xe0),
);
rule('C-miaf', still(), branded('avif', 'mif1'));
rule(
  'C-structural',
  sequence(),
  branded('avif', 'miaf'),
  sequence({}, { edit: ftyp('avis', 'avifmif1miaf') }),
  [sequence({}, { edit: ftyp('avis', 'avifmif1miafmsf1') }), 'warning'],
);
rule('C-minor', branded('avif', 'mif1miaf', 1), branded('mif1', 'avifmif1miaf', 1));
rule('C-avif', still(), still({ type: 'hvc1' }));
rule('C-avis', sequence(), still({}, { brands: 'avis' }), sequence({ handler: 'vide' }));
rule(
  'C-brand-missing',
  sequence(),
  [sequence({}, { edit: ftyp('avis', 'mif1miafmsf1') }), 'warning'],
  [sequence({}, { edit: ftyp('avif', 'mif1miafmsf1') }), 'warning'],
  [sequence({ samples: [moving.data, moving.data], sync: null }), 'warning'],
);
rule(
  'C-avio',
  still({}, { brands: 'avio' }),
  sequence({}, { brands: 'avio' }),
  avif({ items: [layeredImage(1, encodeLayered())], brands: 'avio' }),
);
rule(
  'C-mime',
  new File([still()], 'a.avif', { type: 'image/avif' }),
  [new File([still()], 'a.png'), 'warning'],
  [new Blob([still()], { type: 'image/png' }), 'warning'],
);

const deep = encode({ depth: 12, count: 2 });
const deepGrey = encode({ depth: 12, count: 2, chroma: '400' });
const profiled = (brands, coded) => avif({ items: [image(1, coded)], brands });
const movie = (brands, ...tracks) => avif({ items: [image(50, colour)], tracks, brands });
const alphaTrack = (coded, options) =>
  track(2, coded, { urn: ALPHA, references: { auxl: [1] }, ...options });
const unconstrained = { ...colour, data: sequenceHeader(64, 64) };
const sized = (brands, coded, ...size) =>
  avif({ items: [swapping(image(1, coded), ispe(...size))], brands });

rule('C-profile', profiled('MA1B', colour), [still(), 'warning'], [profiled('', deep), 'note']);
rule(
  'C-profile-seq',
  movie('MA1A', track(1, moving), alphaTrack(movingGrey)),
  movie('MA1B', track(1, moving)),
  [movie('MA1A', track(1, moving), alphaTrack(deepGrey)), 'warning'],
);
rule(
  'C-ma1b',
  profiled('MA1B', colour),
  profiled('MA1B', full),
  profiled('MA1B', unconstrained),
  sized('MA1B', colour, 8200, 64),
  sized('MA1B', colour, 4000, 3000),
);
rule('C-ma1a-item', profiled('MA1A', full), profiled('MA1A', deep), sized('MA1A', full, 64, 9000), [
  profiled('MA1A', colour),
  'warning',
]);
rule('C-ma1a-seq', movie('MA1A', track(1, moving)), movie('MA1A', track(1, deep)));
rule(
  'C-selfcontained',
  still({ dataReference: 1 }, { edit: elsewhere }),
  still({ dataReference: 1 }, { edit: elsewhere, brands: 'MA1B' }),
);
rule(
  'C-miaf-shared',
  movie('MA1A', track(1, moving), alphaTrack(movingGrey)),
  [movie('MA1A', track(1, moving), track(2, moving)), 'warning'],
  [movie('MA1A', track(1, moving), alphaTrack(movingGrey, { duration: 7 })), 'warning'],
);

rule(
  'C-required',
  sequence(),
  ...['hdlr', 'pitm', 'iloc', 'iinf', 'iprp', 'ipma'].map((type) =>
    edited((root) => root.replace(type)),
  ),
  edited((root) => root.find('iprp').parts.reverse()),
  avif({ tracks: [track(1, moving)] }),
);
rule(
  'C-versions',
  still({ properties: [fullBox('ndwt', 3, 0, u32(1))] }),
  still({ properties: [essential(fullBox('ndwt', 3, 0, u32(1)))] }),
  edited((root) => root.replace('pitm', fullBox('pitm', 2, 0, u32(1)))),
  edited((root) => root.replace('infe', fullBox('infe', 1, 0, u16(1, 0), '\0\0'))),
);
rule(
  'C-hdlr',
  still(),
  edited((root) => root.replace('hdlr', hdlr('vide'))),
  edited((root) => root.replace('hdlr', fullBox('hdlr', 0, 0, u32(0), 'pict', u32(0, 0, 0), 'a'))),
  edited((root) => root.find('meta').parts.push(...root.find('meta').parts.splice(1, 1))),
);
rule(
  'C-primary',
  still(),
  still({}, { primary: 9 }),
  still({ hidden: true }),
  withItems([exif(2, 1)], { primary: 2 }),
  [withItems([auxiliary(2, grey, 1)], { primary: 2 }), 'warning'],
);
rule(
  'C-ids',
  withItems([exif(2, 1)]),
  withItems([exif(1)]),
  withItems([exif(0, 1)]),
  withItems([exif(2, 9)]),
  withItems([{ ...exif(2), references: { cdsc: [1, 1] } }]),
  withIpma(ipma(0, 0, entry(9, 1))),
);
rule(
  'C-iloc',
  still({ method: 1, extents: [[0, 0]] }, { idat: colour.data }),
  still({ method: 1 }),
  still({ method: 3 }),
  still({ method: 1, extents: [[0, 9]] }, { idat: 'short' }),
  still({ extents: [[100, 1e6]] }),
  still({ method: 2, extents: [[0, 0]] }),
  still({ method: 2, extents: [[0, 0]], references: { iloc: [1] } }),
  edited((root) => (root.find('iloc').parts[1] = u8(0x34, 0))),
);
rule(
  'C-ipma',
  withIpma(ipma(0, 0, entry(1, 1, 0, 2, 3, 4))),
  withIpma(ipma(0, 0, entry(1, 9))),
  withIpma(ipma(0, 0, entry(1, 0x80))),
  withIpma(ipma(0, 0, entry(1, 1), entry(1, 2))),
  withIpma(ipma(0, 0, entry(2, 1), entry(1, 2))),
  withIpma(ipma(0, 0, entry(1, 1)), ipma(0, 0)),
);
rule(
  'C-ipma-small',
  still(),
  [withIpma(ipma(1, 0, bytes(u32(1), u8(1, 1)))), 'warning'],
  [withIpma(ipma(0, 1, bytes(u16(1), u8(1), u16(1)))), 'warning'],
  [still({ properties: [box('free')] }), 'warning'],
);
rule(
  'C-reserved',
  sequence(),
  [still({ properties: [essential(box('irot', u8(0x41)))] }), 'warning'],
  [only(swapping(image(1, colour), fullBox('ispe', 0, 4, u32(64, 64)))), 'warning'],
  sequence({}, { edit: (root) => root.replace('ccst', fullBox('ccst', 0, 0, u32(1))) }),
);

const grouped = (groups, second = image(2, colour)) => withItems([second], { groups });
rule(
  'C-group-ids',
  grouped([['altr', 9, 1, 2]]),
  grouped([['altr', 2, 1, 2]]),
  grouped([['altr', 9, 1, 7]]),
  grouped([
    ['altr', 9, 1],
    ['ster', 9, 1, 2],
  ]),
  avif({ items: [image(1, moving)], tracks: [track(1, moving)], groups: [['altr', 9, 1]] }),
);
rule(
  'C-altr',
  grouped([['altr', 9, 1, 2]]),
  grouped([
    ['altr', 8, 1, 2],
    ['altr', 9, 2],
  ]),
  grouped([['altr', 9, 1, 2]], image(2, colour, { hidden: true })),
);
rule(
  'C-ster',
  grouped([['ster', 9, 1, 2]]),
  grouped([['ster', 9, 1]]),
  grouped([['ster', 9, 1, 2]], exif(2, 1)),
);
