// The report apart from its rules: fields, OBUs, summaries, and files that are broken or huge.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'avifill/inspect';
import { avifenc } from '../../scripts/samples/encode.mjs';
import { encode } from '../support/av1.mjs';
import { box, bytes, icc, serialise, u16, u32 } from '../support/boxes.mjs';
import { avif, exif, image, track, xmp } from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';

const coded = encode({ width: 24, height: 10 });
const still = avif({ items: [image(1, coded)] });
const flatten = (boxes) => boxes.flatMap((each) => [each, ...flatten(each.children)]);
const field = (owner, name) => owner.fields.find((each) => each.name === name);
const lines = ({ summary }) => Object.fromEntries(summary.map(({ name, value }) => [name, value]));

test('every box and field points at its own bytes', async () => {
  const source = avif({ items: [image(1, coded)], tracks: [track(2, coded)] });
  const boxes = flatten((await inspect(source)).boxes);
  for (const each of boxes) {
    assert.deepEqual(
      [
        source.readUInt32BE(each.offset),
        source.toString('latin1', each.offset + 4, each.offset + 8),
      ],
      [each.size, each.type],
    );
    const end = Math.max(
      ...each.fields.map(({ offset, size }) => offset + size),
      ...each.children.map(({ offset, size }) => offset + size),
    );
    if (each.type !== 'mdat')
      assert.ok(
        each.offset + each.size - end <= (each.type === 'av01' ? 31 : 0),
        `${each.type} is read to its end`,
      );
  }
  const width = field(
    boxes.find(({ type }) => type === 'ispe'),
    'image_width',
  );
  assert.deepEqual([width.value, width.size, source.readUInt32BE(width.offset)], [24, 4, 24]);
});

test('OBUs have their header fields, and layers their sizes', async () => {
  const stream = encodeLayered();
  const source = avif({ items: [layeredImage(1, stream)] });
  const [{ obus, layers }] = (await inspect(source)).items;
  assert.deepEqual(
    obus.map(({ name }) => name),
    ['sequence header', 'frame', 'frame', 'frame'],
  );
  assert.equal(field(obus[0], 'max_frame_width_minus_1').value, 63);
  // libaom's quantizer of 20 is index 80.
  assert.equal(field(obus[3], 'base_q_idx').value, 80);
  assert.deepEqual(
    layers.map((layer) => [layer.bytes, layer.width]),
    stream.layers.map(({ length }, index) => [length, index ? 64 : 32]),
  );
  assert.equal(layers[2].endOffset, source.length);
});

test('Exif, XMP and ICC are summarised', async () => {
  const tiff = bytes(
    'MM\0*',
    u32(8),
    u16(2, 0x10f, 2),
    u32(4),
    'Cam\0',
    u16(0x11a, 5),
    u32(1, 38),
    u32(0, 145, 2),
  );
  const packet =
    '<x:xmpmeta xmlns:x="x"><rdf:Description xmp:Rating="5"><dc:title><rdf:li>Fish &amp; &lt;chips&gt;</rdf:li></dc:title></rdf:Description></x:xmpmeta>';
  const profile = matrixProfile(12, undefined, undefined, undefined, {
    cprt: bytes('text', u32(0), 'Nobody\0'),
  });
  const report = await inspect(
    avif({
      items: [image(1, coded, { properties: [icc(profile)] }), exif(2, 1, tiff), xmp(3, 1, packet)],
    }),
  );
  assert.deepEqual(lines(report.items[1]), { Make: 'Cam', 'X resolution': '72.5' });
  assert.deepEqual(lines(report.items[2]), { 'xmp:Rating': '5', 'dc:title': 'Fish & <chips>' });
  assert.equal(lines(report.iccProfiles[0]).Copyright, 'Nobody');
  assert.match(lines(report.iccProfiles[0]).Red, /^XYZ 0\.515\d 0\.241\d -0\.001\d?; gamma 2\.4/);
});

test('Exif codes are put in words, and a summary says what it leaves out', async () => {
  const short = (tag, value) => bytes(u16(tag, 3), u32(1), u16(value, 0));
  const entries = [short(0x112, 6), short(0x9209, 0x19), short(0xa001, 1), short(0xa405, 28)];
  const tiff = bytes('MM\0*', u32(8), u16(entries.length), entries, u32(0));
  const packet = `<a><b:long>${'é'.repeat(345)}</b:long>${'<b:c>1</b:c>'.repeat(205)}</a>`;
  const { items } = await inspect(
    avif({ items: [image(1, coded), exif(2, 1, tiff), xmp(3, 1, packet)] }),
  );
  assert.deepEqual(lines(items[1]), {
    Orientation: 'turn 90° clockwise (6)',
    Flash: 'fired (25)',
    'Colour space': 'sRGB (1)',
    'Focal length in 35 mm': '28 mm',
  });
  assert.equal(items[2].summary[0].value, `${'é'.repeat(300)}… (45 more characters)`);
  assert.equal(items[2].summary.at(-1).value, '6 more entries are not listed');
});

test('a file cut anywhere shows what came before, and where it stops', async () => {
  const whole = flatten((await inspect(still)).boxes);
  for (let length = 16; length < still.length; length += 3) {
    const report = await inspect(still.subarray(0, length));
    assert.ok(report.findings.some(({ severity }) => severity === 'error'));
    const complete = whole.filter(({ offset, size }) => offset + size <= length);
    const shown = flatten(report.boxes).map(({ offset }) => offset);
    assert.ok(
      complete.every(({ offset }) => shown.includes(offset)),
      `at ${length}`,
    );
    assert.ok(
      report.stopped?.offset <= length ||
        report.boxes.at(-1).offset + report.boxes.at(-1).size === length,
    );
  }
});

test('boxes nested without end stop at the limit', async () => {
  let nested = box('free');
  for (let depth = 0; depth < 200; depth++) nested = box('trak', nested);
  assert.match((await inspect(bytes(still, serialise(nested)))).stopped.message, /maxDepth/);
});

test('ordinary avifenc output has no errors', async () => {
  const raster = (alpha, shift = 0) => ({
    width: 128,
    height: 128,
    data: Uint8ClampedArray.from({ length: 65536 }, (_, at) =>
      at % 4 === 3 ? alpha : (at >> 8) + shift,
    ),
  });
  const stills = [
    '-y 420',
    '-y 444',
    '-y 422 -d 10',
    '-y 400',
    '-d 12',
    '-r limited',
    '--lossless',
    '--irot 1 --imir 0',
    '--grid 2x2',
    '-p',
    '--cicp 9/16/9',
    '--tilecolslog2 1',
  ];
  const files = [255, 99].flatMap((alpha) => [
    ...stills.map((flags) => [[raster(alpha)], flags]),
    [[0, 9, 18].map((shift) => raster(alpha, shift)), '-y 420'],
  ]);
  for (const [rasters, flags] of files) {
    const { findings } = await inspect(avifenc(rasters, `-c aom -s 9 ${flags}`));
    assert.deepEqual(
      findings.filter(({ severity }) => severity === 'error'),
      [],
      flags,
    );
  }
});
