// Tracks, sample entries and sample groups.

import { createHash } from 'node:crypto';
import { encode, obu, splitObus } from '../support/av1.mjs';
import {
  ALPHA,
  box,
  bytes,
  clap,
  clli,
  fullBox,
  mdcv,
  nclx,
  serialise,
  u16,
  u32,
  u8,
} from '../support/boxes.mjs';
import { UPRIGHT, avif, exif, image, table, track } from '../support/files.mjs';
import { moving, movingGrey, rule, sequence, withItems } from './rule-cases.mjs';

const edited = (edit) => sequence({}, { edit });
const replacing = (replacement) =>
  edited((root) => root.find('trak').replace(replacement.type, replacement));
const withTrack = (other, options) => sequence(options, {}, [other]);
const having = (...extra) => sequence({ extra });
const coding = (coded, options) =>
  avif({ items: [image(50, moving)], tracks: [track(1, coded, options)] });
const inEntry = (index, part) =>
  edited((root) => (root.find('trak').find('av01').parts[index] = part));

rule('C-seq-handler', sequence(), sequence({ handler: 'vide' }));
rule(
  'C-seq-entry',
  sequence(),
  edited((root) => root.find('stsd').parts.push(root.find('stsd').parts.at(-1))),
);
const other = encode({ count: 2, full: false });
rule(
  'C-seq-sh',
  sequence({ samples: [moving.data, moving.data], sync: [1, 2] }),
  sequence({ samples: [moving.data, other.data], sync: [1, 2] }),
);
rule(
  'C-seq-tables',
  sequence(),
  replacing(table('stts', [2, 1])),
  replacing(table('stsc', [1, 2, 1])),
  replacing(table('stco', 1e6, 1e6, 1e6)),
  sequence({ sync: [2, 1] }),
  sequence({ sync: [1, 9] }),
  sequence({ timescale: 0, duration: 1 }),
);
rule('C-seq-size', sequence(), inEntry(3, u16(16, 15)), [
  edited((root) => (root.find('tkhd').parts[3] = u32(...UPRIGHT, 1 << 16, 1 << 16))),
  'warning',
]);
const withHeader = {
  ...moving,
  av1C: box('av1C', moving.av1C.parts, splitObus(moving.data)[0].whole),
};
rule('C-seq-colr', sequence(), sequence({ colr: null }), [
  coding(withHeader, { colr: null }),
  'warning',
]);
rule('C-seq-clap', sequence(), [sequence({ properties: [clap(moving, [0, 0, 8, 8])] }), 'warning']);
rule('C-seq-hdr', sequence({ colr: nclx(9, 16, 9), properties: [clli(1, 1), mdcv(1000)] }), [
  sequence({ colr: nclx(9, 16, 9), properties: [clli(1, 1)] }),
  'warning',
]);
rule('C-seq-name', sequence(), [inEntry(6, '\nOur Coding'), 'note']);
rule(
  'C-ctts',
  sequence({ fragments: [3] }),
  having(table('ctts', [3, 0])),
  having(fullBox('sdtp', 0, 0, u8(0, 0x40, 0))),
);
rule(
  'C-ccst',
  sequence(),
  edited((root) => root.replace('ccst')),
);
const matrix = (...values) => sequence({ matrix: [...values, ...UPRIGHT.slice(values.length)] });
rule(
  'C-matrix',
  matrix(0, 0x10000, 0, -0x10000, 0, 0, 5, 5),
  matrix(0x20000),
  matrix(0x10000, 0x10000),
  matrix(0x10000, 0, 1),
);
rule(
  'C-elst',
  sequence({
    edits: [
      [50, -1],
      [300, 0],
    ],
    repeats: true,
  }),
  sequence({ edits: [[300, 0, 2]] }),
  sequence({
    edits: [
      [300, 0],
      [50, -1],
    ],
  }),
  sequence({ edits: [[100, 0]], repeats: true }),
);

const alpha = (options) =>
  track(2, movingGrey, { urn: ALPHA, references: { auxl: [1] }, ...options });
rule(
  'C-auxtrack',
  withTrack(alpha()),
  withTrack(alpha({ references: undefined })),
  withTrack(alpha({ urn: undefined, handler: 'auxv' })),
  [withTrack(alpha({ handler: 'pict' })), 'warning'],
  [withTrack(alpha({ flags: 3 })), 'warning'],
);
const thumbnails = (options) =>
  withTrack(track(2, moving, { references: { thmb: [1] }, flags: 5, group: 1, ...options }), {
    group: 1,
  });
rule(
  'C-thumbtrack',
  thumbnails(),
  [thumbnails({ flags: 1 }), 'warning'],
  [thumbnails({ group: 2 }), 'warning'],
);

const descriptions = (type, ...entries) =>
  fullBox(
    'sgpd',
    1,
    0,
    type,
    u32(0, entries.length),
    entries.map((entry) => [u32(entry.length), entry]),
  );
const members = (type, parameter, ...runs) =>
  fullBox('sbgp', 1, 0, type, u32(parameter, runs.length, ...runs.flat()));
const references = (id, ...direct) => bytes(u32(id), u8(direct.length), u32(...direct));
rule(
  'C-refs',
  having(descriptions('refs', references(1), references(0, 1))),
  [sequence(), 'note'],
  having(descriptions('refs', references(0, 4))),
  having(fullBox('sgpd', 0, 0, 'refs', u32(1), references(1))),
);

const equivalent = (...extra) => sequence({ extra }, { groups: [['eqiv', 99, 50, 1]] });
const moment = (offset, multiplier, group = 99) =>
  equivalent(descriptions('eqiv', u16(offset, multiplier)), members('eqiv', group, [1, 0], [1, 1]));
rule(
  'C-eqiv',
  moment(99, 256),
  [equivalent(), 'warning'],
  moment(0, 256, 7),
  moment(0, 0),
  moment(100, 256),
  moment(-1, 256),
);

const tagged = (...extra) =>
  sequence({
    extra,
    samples: moving.samples.with(1, bytes(obu(5, u8(4, 0xb5, 0, 0x3c, 0x80)), moving.samples[1])),
  });
const metadataGroup = (parameter) => members('av1M', parameter, [1, 0], [1, 1]);
rule('C-av1groups', tagged(metadataGroup(0x04b5003c)), [tagged(), 'warning']);
rule('C-av1M', tagged(metadataGroup(0x04b5003c)), tagged(metadataGroup(0x04b5003d)), [
  tagged(metadataGroup(0x01000001)),
  'warning',
]);

const digest = (source, data) =>
  serialise(fullBox('md5i', 0, 0, createHash('md5').update(data).digest(), source));
const sealed = (data, references = { mint: [1] }) =>
  sequence({ items: [exif(1), { id: 2, type: 'mint', data, references }] });
const digests = bytes(
  digest('trak', bytes(moving.samples)),
  digest('stsz', u32(...moving.samples.map((sample) => sample.length))),
);
rule(
  'C-mint',
  sealed(digests),
  sealed(digests, {}),
  sealed(digest('what', '')),
  sealed(serialise(box('free'))),
  [sealed(digest('trak', '')), 'warning'],
  withItems([{ id: 2, type: 'mint', data: digests }]),
);
