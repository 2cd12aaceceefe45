// Small files that claim much. Each must be refused by name, before the heap grows.

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { inspect } from 'avifill/inspect';
import { encode, obu, sequenceHeader, splitObus } from '../support/av1.mjs';
import { Chunk, bytes, fullBox, ispe, u16, u32, u8 } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import { avif, grid, identity, image, overlay, table, track } from '../support/files.mjs';
import { watchInstances } from './instances.mjs';

const coded = encode({ chroma: '420' });
const moving = encode({ count: 2 });
const BILLIONS = 4e9;
const range = (count, first = 2) => Array.from({ length: count }, (_, index) => first + index);
const sized = (item, ...size) => ({
  ...item,
  properties: item.properties.map((each) => (each.type === 'ispe' ? ispe(...size) : each)),
});
const only = (...items) => avif({ items });
const still = (options, edit) => avif({ items: [image(1, coded, options)], edit });
const replacing = (build, replacement) =>
  build((root) => root.replace(replacement.type, replacement));
const inStill = (replacement) => replacing((edit) => still({}, edit), replacement);
const sequence = (options, edit) => avif({ tracks: [track(1, moving, options)], edit });
const inSequence = (replacement) => replacing((edit) => sequence({}, edit), replacement);
const shared = [new Chunk(coded.data)];
const borrowing = (id, lender, count) => ({
  id,
  type: 'blob',
  method: 2,
  extents: Array(count).fill([0, 0]),
  references: { iloc: [lender] },
});
const [header, frame] = splitObus(moving.data);
// Frame headers with show_existing_frame set.
const repeats = bytes(header.whole, Array(100).fill(obu(3, u8(0x80))), frame.whole);

const CASES = {
  'a huge ispe': [only(sized(image(1, coded), 60000, 60000)), 'limit', /maxPixels/],
  'an ispe whose area overflows 32 bits': [
    only(sized(image(1, coded), 65536, 65536)),
    'limit',
    /maxPixels/,
  ],
  'a huge sequence header': [
    still({ data: bytes(sequenceHeader(65536, 65536), splitObus(coded.data)[1].whole) }),
    'limit',
    /maxPixels/,
  ],
  'many cells with large sequence headers': [
    only(
      grid(1, [16, 16], [256, 256], range(256)),
      ...range(256).map((id) =>
        image(id, coded, {
          data: bytes(sequenceHeader(11000, 11000), splitObus(coded.data)[1].whole),
        }),
      ),
    ),
    'limit',
    /maxPixels/,
  ],
  'an endless strip': [only(sized(image(1, coded), 1e8, 1)), 'limit', /pixels a side/],
  'hundreds of tracks': [
    avif({ tracks: range(200).map((id) => track(id, moving)) }),
    'limit',
    /64 tracks/,
  ],
  'a huge track': [
    avif({ tracks: [track(1, { ...moving, width: 32767, height: 32767 })] }),
    'limit',
    /maxPixels/,
  ],
  'a huge overlay': [
    only(overlay(1, [1e5, 1e5], [0, 0, 0, 0], [[2, 0, 0]]), image(2, coded)),
    'limit',
    /maxPixels/,
  ],
  'a grid that repeats one input': [
    only(grid(1, [200, 200], [3200, 3200], Array(40000).fill(2)), image(2, coded)),
    'malformed',
    /repeats its input/,
  ],
  'an overlay that repeats one input': [
    only(overlay(1, [16, 16], [0, 0, 0, 0], Array(9999).fill([2, 0, 0])), image(2, coded)),
    'malformed',
    /repeats its input/,
  ],
  'an overlay of many large images that share their bytes': [
    only(
      overlay(
        1,
        [16, 16],
        [0, 0, 0, 0],
        range(99).map((id) => [id, 0, 0]),
      ),
      ...range(99).map((id) => sized(image(id, coded, { extents: shared }), 11000, 11000)),
    ),
    'limit',
    /maxPixels/,
  ],
  'a long derivation chain': [
    only(...range(5000, 1).map((id) => identity(id, [16, 16], id + 1)), image(5001, coded)),
    'limit',
    /maxDepth/,
  ],
  'a derivation cycle': [
    only(identity(1, [16, 16], 2), grid(2, [1, 1], [16, 16], [1])),
    'malformed',
    /cycle/,
  ],
  'an alpha cycle': [
    only(
      identity(1, [16, 16], 2),
      image(2, coded),
      identity(3, [16, 16], 1, {
        properties: [fullBox('auxC', 0, 0, 'urn:mpeg:hevc:2015:auxid:1\0')],
        references: { auxl: [2] },
      }),
    ),
    'malformed',
    /cycle/,
  ],
  'overlapping extents': [
    still({ extents: Array(5000).fill([0, 50000]) }),
    'limit',
    /overlapping extents/,
  ],
  'extents that add up to gigabytes': [
    still({ extents: Array(9).fill([0, BILLIONS]) }),
    'limit',
    /maxBytes/,
  ],
  'items that borrow bytes many times over': [
    only(
      { ...image(1, coded), ...borrowing(1, 2, 500), type: 'av01' },
      ...range(5).map((id) => borrowing(id, id + 1, 500)),
      { id: 7, type: 'blob', data: u8(1) },
    ),
    'limit',
    /extents|maxBytes/,
  ],
  'items that borrow bytes in a cycle': [
    only({ ...image(1, coded), ...borrowing(1, 2, 1), type: 'av01' }, borrowing(2, 1, 1)),
    'malformed',
    /cycle/,
  ],
  'billions of locations': [
    inStill(fullBox('iloc', 2, 0, u16(0x4400), u32(BILLIONS))),
    'malformed',
    /'iloc' box is too small/,
  ],
  'extents that take no bytes to list': [
    inStill(fullBox('iloc', 0, 0, u16(0, 1, 1, 0, 65535))),
    'malformed',
    /65535 extents/,
  ],
  'billions of items': [
    inStill(fullBox('iinf', 1, 0, u32(BILLIONS))),
    'malformed',
    /'iinf' box is too small/,
  ],
  'billions of associations': [
    inStill(fullBox('ipma', 0, 0, u32(BILLIONS))),
    'malformed',
    /'ipma' box is too small/,
  ],
  ...Object.fromEntries(
    ['stts', 'stsc', 'stco', 'stss'].map((type) => [
      `billions of entries in ${type}`,
      [inSequence(fullBox(type, 0, 0, u32(BILLIONS))), 'malformed', /too small/],
    ]),
  ),
  'billions of listed sizes': [
    inSequence(fullBox('stsz', 0, 0, u32(0, BILLIONS))),
    'malformed',
    /too small/,
  ],
  'billions of samples of one size': [
    inSequence(fullBox('stsz', 0, 0, u32(1, BILLIONS))),
    'limit',
    /maxFrames/,
  ],
  'billions of samples in a fragment': [
    sequence({ fragments: [2] }, (root) =>
      root.replace('trun', fullBox('trun', 0, 0, u32(BILLIONS))),
    ),
    'limit',
    /maxFrames/,
  ],
  'edits that multiply the frames': [
    sequence({ edits: Array(2000).fill([1e6, 0]) }, (root) =>
      [
        fullBox('stsz', 0, 0, u32(1, 1e6)),
        table('stsc', [1, 1e6, 1]),
        table('stts', [1e6, 1]),
      ].forEach((each) => root.replace(each.type, each)),
    ),
    'limit',
    /maxFrames/,
  ],
  'frames of length zero': [
    inSequence(fullBox('stsz', 0, 0, u32(0, 2, 0, 0))),
    'malformed',
    /length of zero/,
  ],
  'endless frames in one sample': [
    sequence({ samples: [bytes(header.whole, Array(100).fill(frame.whole))] }),
    'limit',
    /32 AV1 frames/,
  ],
  'a frame that shows what was never decoded': [still({ data: repeats }), 'malformed', /AV1/],
};

const instances = watchInstances();
after(() => instances.stop());

withEachBuild(() => {
  before(() => decode(still()));
  for (const [name, [source, code, message]] of Object.entries(CASES)) {
    test(name, async () => {
      const decoder = instances.latest('task_step');
      await assertFails(decode(source), code, message);
      assert.equal((await decode(still())).width, 16);
      assert.equal(instances.latest('task_step'), decoder, 'the instance survives');
      assert.ok(decoder.memory.buffer.byteLength < 64 << 20);
    });
  }
});

test('the inspector reports on all of them', async () => {
  for (const [name, [source]] of Object.entries(CASES)) {
    assert.equal((await inspect(source)).size, source.length, name);
    assert.ok(instances.latest('inspect').memory.buffer.byteLength < 256 << 20, name);
  }
});

test('every limit can be set', async () => {
  const chain = only(identity(1, [16, 16], 2), identity(2, [16, 16], 3), image(3, coded));
  for (const [name, source, enough] of [
    ['maxPixels', still(), 256],
    ['maxBytes', still(), still().length],
    ['maxDepth', chain, 2],
    ['maxFrames', sequence(), 2],
  ]) {
    configure({ limits: { [name]: enough } });
    assert.equal((await decode(source)).width, 16);
    configure({ limits: { [name]: enough - 1 } });
    await assertFails(
      open(source).then((file) => file.decode()),
      'limit',
      new RegExp(name),
    );
  }
  configure({ limits: undefined });
});
