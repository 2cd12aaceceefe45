// Where items keep their bytes, which item is shown, and the faults that must not stop a picture.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { deflateSync } from 'node:zlib';
import { decode, open } from 'avifill';
import { encode, flat, obu, splitObus } from '../support/av1.mjs';
import {
  Chunk,
  DEPTH,
  box,
  bytes,
  essential,
  fullBox,
  icc,
  imir,
  irot,
  rawClap,
  u16,
  u32,
  u8,
} from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import {
  TIFF,
  auxiliary,
  avif,
  exif,
  grid,
  image,
  sampleTransform,
  track,
  xmp,
  without,
} from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';

const [coded, other] = [1, 2].map((seed) => encode({ seed }));
const { data } = coded;
const [header, frame] = splitObus(data);

async function assertDecodes(source, expected = coded, options = {}) {
  const { y, u, v } = await decode(source, { format: 'planes', ...options });
  assert.deepEqual([y, u, v], expected.planes);
}

const still = (options, rest) => avif({ items: [image(1, coded, options)], ...rest });
const edited = (edit) => still({}, { edit });
const external = (flags) => (root) =>
  root
    .find('meta')
    .parts.push(
      box(
        'dinf',
        fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, flags, flags ? '' : 'elsewhere.avif\0')),
      ),
    );
const pieces = [
  [0, 3],
  [3, 40],
  [40, data.length],
].map((range) => new Chunk(data.subarray(...range)));

const MUST_DECODE = {
  'no pixi': avif({ items: [without(image(1, coded), 'pixi')] }),
  'no ispe on the alpha item': avif({
    items: [image(1, coded), without(auxiliary(2, flat([9]), 1), 'ispe')],
  }),
  'garbage after the last needed byte': bytes(still(), 'garbage'),
  'a cut-off box after the last needed byte': bytes(still(), u32(1000), 'free', u8(1)),
  'an mdat of size 0': edited((root) => (root.find('mdat').size = 0)),
  '64-bit sizes': edited((root) =>
    ['mdat', 'meta', 'ispe'].forEach((type) => (root.find(type).size = 'large')),
  ),
  'mdat before meta': edited((root) => root.parts.push(...root.parts.splice(1, 1))),
  'meta of size 0 at the end': edited((root) =>
    root.parts.push(Object.assign(root.parts.splice(1, 1)[0], { size: 0 })),
  ),
  'unknown, free and uuid boxes at every depth': edited((root) => {
    for (const parent of [root, ...['meta', 'iinf', 'iprp', 'ipco'].map((type) => root.find(type))])
      parent.parts.push(box('free', 'x'), box('what'), box('uuid', Buffer.alloc(20)));
  }),
  'a broken Exif item': avif({
    items: [image(1, coded), { ...exif(2, 1), extents: [[1 << 30, 5]] }],
  }),
  'a duplicate ipma': edited((root) => root.find('iprp').parts.push(root.find('ipma'))),
  'an iref to item 0': still({ references: { auxl: [0], cdsc: [0] } }),
  ...Object.fromEntries(
    ['avis', 'mif1', 'miaf'].map((major) => [`the major brand ${major}`, still({}, { major })]),
  ),
  'a sequence with no primary item': avif({ tracks: [track(1, coded)] }),
  'no pitm': avif({
    items: [exif(1), image(2, other, { references: { thmb: [3] } }), image(3, coded)],
    primary: null,
  }),
  '32-bit item ids': avif({ items: [image(5, other), image(70000, coded)], primary: 70000 }),
  '15-bit property indexes': avif({
    items: [
      image(1, other, {
        properties: Array.from({ length: 130 }, (_, index) => box('what', u8(index))),
      }),
      image(2, coded, { properties: [box('late')] }),
    ],
    primary: 2,
  }),
  'an unknown version of an optional property': still({ properties: [fullBox('ndwt', 9, 0)] }),
  'essential camera properties': still({
    properties: ['cmin', 'cmex'].map((type) => essential(fullBox(type, 0, 0, u32(1, 2, 3)))),
  }),
  'extents out of file order, cut inside OBUs': avif({
    items: [image(1, coded, { extents: pieces })],
    edit: (root) => root.find('mdat').parts.reverse(),
  }),
  'an extent of length 0': still(
    { extents: [[still().length - data.length, 0]] },
    { edit: (root) => root.find('mdat').parts.push(data) },
  ),
  'data in idat': still({ method: 1, extents: [[3, 0]] }, { idat: bytes('pad', data) }),
  'data in other items, by construction method 2': avif({
    items: [
      image(1, coded, {
        method: 2,
        extents: [
          [2, 10, 2],
          [0, 0, 1],
        ],
        references: { iloc: [2, 3] },
      }),
      { id: 2, type: 'blob', method: 2, extents: [[10, 0]], references: { iloc: [4] } },
      { id: 3, type: 'blob', data: bytes('..', data.subarray(0, 10), '..') },
      { id: 4, type: 'blob', extents: pieces },
    ],
  }),
  'a data reference to this same file': still({ dataReference: 1 }, { edit: external(1) }),
  'a temporal delimiter, metadata and padding': still({
    data: bytes(obu(2), obu(5, u8(99, 0x80)), header.whole, obu(15, 'pad'), frame.whole),
  }),
  'a last OBU without a size': still({ data: bytes(header.whole, u8(6 << 3), frame.payload) }),
  'a sequence header in av1C alone': avif({
    items: [
      image(1, { ...coded, data: frame.whole, av1C: box('av1C', coded.av1C.parts, header.whole) }),
    ],
  }),
  'an av1C that contradicts the stream': avif({
    items: [image(1, { ...coded, av1C: box('av1C', u8(0x81, 0, 0x4c, 0)) })],
  }),
  'the item type of the 2018 draft': avif({
    items: [without(image(1, coded, { type: 'av1i' }), 'av1C')],
  }),
};

for (const [name, source] of Object.entries(MUST_DECODE))
  test(`decodes with ${name}`, () => assertDecodes(source));

test('a clap that is fractional, out of bounds or divides by zero is ignored', async () => {
  for (const values of [
    [7, 2, 8, 1, 0, 1, 0, 1],
    [7, 1, 8, 1, 0, 1, 0, 1],
    [8, 1, 8, 1, 5, 1, 0, 1],
    [20, 1, 8, 1, 0, 1, 0, 1],
    [8, 0, 8, 1, 0, 1, 0, 1],
    [8, 1, 8, 1, 0, 0, 0, 1],
    [0, 1, 8, 1, 0, 1, 0, 1],
  ]) {
    const { width, height } = await decode(still({ properties: [rawClap(...values)] }));
    assert.deepEqual([width, height], [16, 16]);
  }
});

test('Exif orientation is ignored, even when it contradicts irot and imir', async () => {
  const turned = bytes(TIFF.subarray(0, 18), u16(6), TIFF.subarray(20));
  for (const properties of [[], [irot(1), imir(0)]]) {
    const tagged = await decode(
      avif({ items: [image(1, coded, { properties }), exif(2, 1, turned)] }),
    );
    assert.deepEqual(tagged.data, (await decode(still({ properties }))).data);
  }
});

const UNUSABLE = {
  'an unknown essential property': [
    image(2, other, { properties: [essential(box('what'))] }),
    'unsupported',
    /essential property 'what'/,
  ],
  'another codec': [image(2, other, { type: 'hvc1' }), 'unsupported', /HEVC/],
  protection: [image(2, other, { protection: 1 }), 'unsupported', /protected/],
  'data in another file': [image(2, other, { dataReference: 1 }), 'unsupported', /another file/],
  'a reserved sato token': [sampleTransform(2, [16, 16], [1], 16, [99]), 'unsupported', /reserved/],
  'damaged AV1 data': [
    image(2, other, { data: bytes(header.whole, obu(6, u8(0xff))) }),
    'malformed',
    /AV1/,
  ],
};

for (const [name, [item, code, message]] of Object.entries(UNUSABLE)) {
  test(`an item with ${name} gives way to its alternative`, async () => {
    const parts = { items: [item, image(1, coded)], edit: external(0) };
    await assertFails(decode(avif(parts)), code, message);
    await assertDecodes(
      avif({
        ...parts,
        groups: [
          ['what', 8, 2],
          ['altr', 9, 2, 1],
        ],
      }),
    );
  });
}

test('the first usable alternative beats the primary item, which can still be asked for', async () => {
  const source = avif({ items: [image(1, coded), image(2, other)], groups: [['altr', 9, 2, 1]] });
  await assertDecodes(source, other);
  await assertDecodes(source, coded, { item: 1 });
  await assertFails(decode(source, { item: 7 }), 'argument', /no item 7/);
});

test('info lists a collection by role, and each image decodes by its id', async () => {
  const small = encode({ width: 8, height: 4, seed: 3 });
  const items = [
    image(1, coded),
    image(2, other, { name: '<b>right</b> é' }),
    image(3, small, { references: { thmb: [1] }, properties: [irot(1)] }),
    auxiliary(4, flat([1], small), 3),
    auxiliary(5, flat([2]), 1, { urn: DEPTH }),
    auxiliary(6, flat([3]), 1, { urn: 'urn:example' }),
    grid(7, [1, 1], [16, 16], [8]),
    image(8, other),
    image(9, other),
    exif(10, 1),
  ];
  const file = await open(
    avif({
      items,
      groups: [
        ['ster', 20, 1, 2],
        ['altr', 21, 1, 9],
      ],
    }),
  );
  assert.deepEqual(
    file.info.items.map(({ role, of }) => [role, of]),
    [
      ['primary', undefined],
      ['image', undefined],
      ['thumbnail', 1],
      ['alpha', 3],
      ['depth', 1],
      ['auxiliary', 1],
      ['image', undefined],
      ['input', 7],
      ['alternative', 1],
      ['metadata', 1],
    ],
  );
  assert.deepEqual(file.info.stereoPairs, [{ left: 1, right: 2 }]);
  assert.deepEqual(
    [file.info.hasAlpha, file.info.items[1].name, file.info.items[2].width],
    [false, '<b>right</b> é', 4],
  );
  assert.equal((await file.decode({ item: 5, format: 'planes' })).y[0], 2);
  await assertFails(file.decode({ item: 10 }), 'argument', /metadata/);

  const thumbnail = await file.decode({ sizeHint: { width: 4, height: 8 } });
  assert.deepEqual([thumbnail.width, thumbnail.height, thumbnail.hasAlpha], [4, 8, true]);
  assert.equal((await file.decode({ sizeHint: { width: 5, height: 8 } })).width, 16);
});

test('metadata follows cdsc, and XMP may be compressed', async () => {
  const [profile, text] = [matrixProfile(12), '<x:xmpmeta xmlns:x="adobe:ns:meta/"/>'];
  for (const packet of [
    xmp(5, 1, text),
    { ...xmp(5, 1, deflateSync(text)), encoding: 'deflate' },
  ]) {
    const items = [
      image(1, coded, { properties: [icc(profile)] }),
      image(2, other),
      exif(3, 2, 'of the other image'),
      exif(4, 1),
      packet,
    ];
    const file = await open(avif({ items }));
    const metadata = await file.metadata();
    assert.deepEqual(Object.keys(metadata), ['icc', 'exif', 'xmp', 'tiff']);
    assert.deepEqual(
      Object.values(metadata).map((part) => Buffer.from(part)),
      [profile, TIFF, Buffer.from(text), TIFF],
    );
    assert.deepEqual(
      Object.values(await file.metadata({ item: 2 })).map((part) => Buffer.from(part).toString()),
      ['of the other image'],
    );
  }
});

test('other files are named for what they are', async () => {
  const heif = (brand) => bytes(u32(24), 'ftyp', brand, u32(0), 'mif1', brand);
  const files = [
    [u8(0xff, 0xd8, 0xff, 0xe0), /JPEG/],
    [bytes(u8(0x89), 'PNG\r\n\x1a\n'), /PNG/],
    [bytes('RIFF', u32(0), 'WEBPVP8 '), /WebP/],
    [heif('heic'), /HEIC/],
    [bytes('\n <!DOCTYPE html><title>404</title>'), /HTML/],
    [bytes(u32(16), 'ftypisom', u32(0)), /MP4/],
    [bytes(), /empty/],
  ];
  for (const [source, message] of files) await assertFails(decode(source), 'not-avif', message);
  await assertFails(decode(bytes(u32(16), 'ftypmif3heic')), 'not-avif', /HEIC/);
});

test('a file cut anywhere is truncated', async () => {
  const sources = [
    still(),
    edited((root) => root.parts.push(...root.parts.splice(1, 1))),
    avif({ tracks: [track(1, coded)] }),
  ];
  for (const source of sources) {
    // A file that ends with its `mdat` looks whole, only without `meta`.
    const boundary = source.indexOf('meta') - 4;
    for (let length = 1; length < source.length; length++) {
      if (length !== boundary)
        await assertFails(decode(source.subarray(0, length)), 'truncated', /ends/);
    }
  }
});
