// The verdict's three parts, where the notes lead, and the advice on size.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from 'avifill';
import { inspect, verdict } from 'avifill/inspect';
import { encode, flat } from '../support/av1.mjs';
import { ALPHA, bytes, icc, irot, nclx } from '../support/boxes.mjs';
import { TIFF, auxiliary, avif, exif, grid, image, track, xmp } from '../support/files.mjs';
import { without } from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { browserCases, damagedTile } from './browser-cases.mjs';
import { colour, full, grey, moving, movingGrey } from './rule-cases.mjs';
import { only, sequence, still, withItems } from './rule-cases.mjs';

const made = (wanted) => browserCases.find(({ name }) => name === wanted).file;
async function judge(source) {
  const [report, file] = [await inspect(source), open(source)];
  const found = await verdict(report, file);
  (await file.catch(() => {}))?.close();
  return found;
}
const outcomes = ({ browsers }) => Object.values(browsers).map(({ outcome }) => outcome);

test('decoding, browsers and rules are judged apart', async () => {
  for (const [source, ...expected] of [
    [still(), true, ['shows', 'shows', 'unknown'], false],
    [damagedTile, false, ['unknown', 'unknown', 'unknown'], false],
    [made('a grid'), true, ['shows', 'refused', 'unknown'], false],
    [only(without(image(1, colour), 'pixi')), true, ['shows', 'shows', 'unknown'], true],
    [made('an optional crop'), true, ['refused', 'differs', 'unknown'], true],
    [made('a sequence with alpha'), true, ['shows', 'shows', 'differs'], false],
    [bytes('GIF89a', Buffer.alloc(40)), false, ['refused', 'refused', 'unknown'], true],
  ]) {
    const found = await judge(source);
    assert.deepEqual([found.decodes, outcomes(found), found.rules.errors > 0], expected);
  }
});

test('every frame is decoded, and the first that fails is named', async () => {
  const samples = moving.samples.with(2, Buffer.from(moving.samples[2]).fill(0xff, 2));
  const { decodes, failure } = await judge(sequence({ samples }));
  assert.deepEqual([decodes, failure.code, failure.frame], [false, 'malformed', 2]);
});

test('wrong arguments, an abort and a file that cannot be read are errors, not verdicts', async () => {
  const [report, file] = [await inspect(still()), await open(still())];
  await assert.rejects(verdict(still(), file), { code: 'argument' });
  await assert.rejects(verdict(report, still()), { code: 'argument' });
  await assert.rejects(verdict(report, open('/no/such/file.avif')), { code: 'network' });
  await assert.rejects(verdict(report, file, { signal: AbortSignal.abort() }), {
    name: 'AbortError',
  });
  file.close();
});

/** The innermost box at a byte, and the field if the byte is not the box's first. */
function placeOf(boxes, offset) {
  const holds = (it) => offset >= it.offset && offset < it.offset + it.size;
  const box = boxes.find(holds);
  if (!box || box.children.some(holds)) return box && placeOf(box.children, offset);
  const field = box.offset === offset ? undefined : box.fields.find(holds);
  return field ? `${box.type} ${field.name}` : box.type;
}

test('a note leads to the box and the bytes at fault', async () => {
  for (const [name, browser, place] of [
    ['a handler with reserved bytes', 'Chromium', 'hdlr reserved'],
    ['a handler whose name does not end', 'Firefox', 'hdlr name'],
    ['an optional crop', 'Chromium', 'clap'],
    ['a frame taller than stated', 'Firefox', 'ispe'],
    ['a grid', 'Firefox', 'dimg'],
    ['a grid of an odd size', 'Chromium', 'mdat'],
    ['alpha of 8 bits on 10', 'Chromium', 'av1C'],
    ['alpha without ispe', 'Firefox', 'ipma item_ID'],
    ['YCgCo-Re in 10 bits', 'Firefox', 'colr'],
    ['nclx with reserved bits', 'Chromium', 'colr full_range_flag'],
    ['a sequence that repeats for no time', 'Chromium', 'tkhd'],
  ]) {
    const { boxes, browserNotes } = await inspect(made(name));
    const notes = browserNotes.filter((note) => note.browser.startsWith(browser));
    assert.deepEqual([name, ...notes.map(({ offset }) => placeOf(boxes, offset))], [name, place]);
  }
  const { boxes, browserNotes } = await inspect(
    made('mini whose chroma position is not that of av1C'),
  );
  const flag = boxes[1].fields.find(({ name }) => name === 'chroma_is_horizontally_centered');
  assert.equal(browserNotes[0].offset, flag.offset);
});

test("no note leads outside the file, or to an 'infe' box that is sound", async () => {
  for (const { name, file } of browserCases) {
    const { boxes, browserNotes } = await inspect(file);
    for (const { offset, message } of browserNotes) {
      assert.ok(offset < file.length, `${name}: ${message}`);
      const isInfe = placeOf(boxes, offset)?.startsWith('infe') ?? false;
      assert.equal(isInfe, name === 'an item whose name does not end', `${name}: ${message}`);
    }
  }
});

test('each note on Safari has a source and is marked as not run, unlike the others', async () => {
  const deep = { depth: 12 };
  const grainy = encode({ flags: ['--min', '9', '--max', '9', '-a', 'film-grain-test=1'] });
  const sources = [
    made('a sequence with alpha'),
    only(image(1, grainy)),
    only(image(1, encode(deep)), auxiliary(2, encode({ ...deep, chroma: '400' }), 1)),
    only(without(image(1, colour, { properties: [irot(1)] }), 'pixi')),
    made('a grid'),
  ];
  const reports = await Promise.all(sources.map((source) => inspect(source)));
  assert.deepEqual(
    reports.map(({ browserNotes }) =>
      browserNotes.map(({ browser, feature, tested, source }) => {
        assert.deepEqual([tested, /^https:/.test(source)], [!/^Safari/.test(browser), !tested]);
        return feature;
      }),
    ),
    [['auxl', 'moov'], ['grain'], ['av1C'], ['pixi', 'irot'], ['grid']],
  );
});

const savingsOf = async (source) =>
  Object.fromEntries((await judge(source)).savings.map(({ kind, bytes }) => [kind, bytes]));

test('a file that is larger than it need be is told why, with the bytes', async () => {
  const [packet, profile] = ['<a xmlns="b"/>'.padEnd(900), matrixProfile(1)];
  const [opaque, small] = [flat([255], { width: 64, height: 64 }), encode({ chroma: '420' })];
  const smallMask = encode({ chroma: '400' });
  const source = only(
    image(1, full, { colr: nclx(1, 13, 6), properties: [icc(profile)] }),
    auxiliary(2, opaque, 1),
    exif(3, 1),
    xmp(4, 1, packet),
    image(5, small, { references: { thmb: [1] } }),
    auxiliary(6, smallMask, 5),
  );
  assert.deepEqual(await savingsOf(source), {
    chroma: full.data.length,
    metadata: 4 + TIFF.length + packet.length,
    profile: profile.length,
    thumbnail: small.data.length + smallMask.data.length,
    alpha: opaque.data.length,
  });
  const cell = (id) => image(id, full, { colr: nclx(1, 13, 6) });
  assert.deepEqual(await savingsOf(only(grid(1, [2, 1], [128, 64], [2, 3]), cell(2), cell(3))), {
    chroma: 2 * full.data.length,
  });
});

test('nothing is said of what a file needs', async () => {
  const nearlyOpaque = encode({ depth: 10, chroma: '400', sample: (_, x) => (x ? 1023 : 1022) });
  const alphaTrack = (coded) => [track(2, coded, { urn: ALPHA, references: { auxl: [1] } })];
  const fading = (last) =>
    encode({ count: 3, chroma: '400', sample: (_, x, y, frame) => (frame < 2 ? 255 : last) });
  for (const source of [
    still(),
    avif({ items: [image(1, full)] }),
    withItems([auxiliary(2, grey, 1)]),
    only(image(1, encode({ depth: 10 })), auxiliary(2, nearlyOpaque, 1)),
    sequence({}, {}, alphaTrack(movingGrey)),
    sequence({}, {}, alphaTrack(fading(254))),
  ])
    assert.deepEqual(await savingsOf(source), {});
  const opaque = fading(255);
  assert.deepEqual(await savingsOf(sequence({}, {}, alphaTrack(opaque))), {
    alpha: bytes(opaque.samples).length,
  });
});
