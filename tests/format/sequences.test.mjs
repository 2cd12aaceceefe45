// Image sequences: tables and fragments, edit lists, companions and seeking.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { collect } from '../support/async.mjs';
import { encode, splitObus } from '../support/av1.mjs';
import { ALPHA, DEPTH, box, bytes, clap, fullBox, irot, u32, u64, u8 } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { TIFF, avif, exif, image, table, track } from '../support/files.mjs';

// Each frame's first sample is its number times ten; the rest tell x from y.
const numbered = (options) =>
  encode({ width: 16, height: 8, sample: (_, x, y, frame) => 10 * frame + x + 16 * y, ...options });
const coded = numbered({ count: 6, flags: ['-k', '3'] });
const mask = numbered({ count: 3, chroma: '400' });
const sequence = (options, rest) =>
  avif({ tracks: [track(1, coded, { sync: [1, 4], ...options })], ...rest });

/** Each frame as its sample's number, its timestamp and its duration. */
async function schedule(source, options) {
  const frames = await collect((await open(source)).frames({ format: 'planes', ...options }));
  for (const { y, u, v } of frames) assert.deepEqual([y, u, v], coded.frames[y[0] / 10]);
  return frames.map(({ y, timestamp, duration }) => [y[0] / 10, timestamp, duration]);
}
const EVEN = [0, 1, 2, 3, 4, 5].map((frame) => [frame, 100 * frame, 100]);

test('durations vary, in the timescale of the media', async () => {
  const source = sequence({ timescale: 50, durations: [1, 2, 0, 5, 5, 50] });
  assert.deepEqual(await schedule(source), [
    [0, 0, 20],
    [1, 20, 40],
    [2, 60, 0],
    [3, 60, 100],
    [4, 160, 100],
    [5, 260, 1000],
  ]);
});

test('seeking works when the sync table is missing or wrong', async () => {
  const withoutHeader = (data) =>
    bytes(
      splitObus(data)
        .filter(({ type }) => type !== 1)
        .map(({ whole }) => whole),
    );
  const samples = coded.samples.map((data, index) => (index ? withoutHeader(data) : data));
  for (const options of [{ sync: null }, { sync: [1, 2, 3, 6] }, { samples }]) {
    assert.deepEqual(await schedule(sequence(options)), EVEN);
    for (const [frame, planes] of coded.frames.entries()) {
      const { y, u, v } = await decode(sequence(options), { format: 'planes', frame });
      assert.deepEqual([y, u, v], planes);
    }
  }
});

test('every form of the sample tables', async () => {
  const sizes = coded.samples.map((sample) => sample.length);
  const longest = Math.max(...sizes) + 2;
  const padded = coded.samples.map((sample) =>
    bytes(sample, Buffer.alloc(longest - sample.length)),
  );
  const chunked = (source, samples) => {
    const starts = [0, 1, 2].map(
      (index) => source.length - bytes(samples.slice([0, 1, 2][index])).length,
    );
    return [table('stsc', [1, 1, 1], [3, 4, 1]), fullBox('co64', 0, 0, u32(3), u64(...starts))];
  };
  for (const [samples, stsz] of [
    [
      coded.samples,
      fullBox(
        'stz2',
        0,
        0,
        u32(16, 6),
        sizes.map((size) => u8(size >> 8, size)),
      ),
    ],
    [padded, fullBox('stsz', 0, 0, u32(longest, 6))],
  ]) {
    const build = (earlier) =>
      sequence(
        { samples },
        {
          edit(root) {
            const [stsc, co64] = chunked(earlier, samples);
            Object.entries({ stsz, stsc, stco: co64, stts: table('stts', [6, 100]) }).forEach(
              ([type, replacement]) => root.replace(type, replacement),
            );
          },
        },
      );
    assert.deepEqual(await schedule(build(build(Buffer.alloc(9999)))), EVEN);
  }
});

test('movie fragments', async () => {
  const source = sequence({ fragments: [2, 3, 1], edits: [[0, 0]] });
  assert.deepEqual(await schedule(source), EVEN);
  assert.deepEqual(await schedule(source, { frame: 4 }), EVEN.slice(4));
});

test('edits trim, reorder, pause and hold', async () => {
  const edits = [
    [150, 350],
    [40, -1],
    [70, 120, 0],
    [130, 0],
  ];
  assert.deepEqual(await schedule(sequence({ edits })), [
    [3, 0, 50],
    [4, 50, 140],
    [1, 190, 70],
    [0, 260, 100],
    [1, 360, 30],
  ]);
});

test('an edit that is rounded to a coarse movie timescale loses nothing', async () => {
  const source = sequence({ timescale: 30000, durations: Array(6).fill(1001), edits: [[200, 0]] });
  assert.deepEqual(
    (await schedule(source)).map(([, , duration]) => duration.toFixed(6)),
    Array(6).fill('33.366667'),
  );
});

test('repetition comes from the edit list and the track duration', async () => {
  const plays = async (options) => {
    const { info } = await open(sequence(options));
    return [info.repetitionCount, info.duration, info.playDuration];
  };
  const edits = [[600, 0]];
  assert.deepEqual(await plays({}), [Infinity, 600, Infinity]);
  assert.deepEqual(await plays({ edits, duration: 1800 }), [0, 600, 600]);
  assert.deepEqual(await plays({ edits, repeats: true, duration: 1500 }), [2, 600, 1500]);
  assert.deepEqual(await plays({ edits, repeats: true, duration: 0xffffffff }), [
    Infinity,
    600,
    Infinity,
  ]);
});

test('an edit list that plays one sample or none makes a gallery', async () => {
  for (const edits of [[[100, 200]], [[100, -1]], []]) {
    const { info } = await open(sequence({ edits }));
    assert.deepEqual([info.gallery, info.frameCount, info.playDuration], [true, 6, 0]);
  }
});

test('a hidden sample is decoded but not shown', async () => {
  const ctts = fullBox('ctts', 1, 0, u32(3, 1, 0, 1, -(2 ** 31), 4, 0));
  assert.deepEqual(await schedule(sequence({ extra: [ctts] })), [[0, 0, 200], ...EVEN.slice(2)]);
});

test('seeking starts at the sync sample, and needs nothing before it', async () => {
  const samples = coded.samples.map((sample, index) =>
    index < 3 ? Buffer.alloc(sample.length, 0xff) : sample,
  );
  assert.deepEqual(await schedule(sequence({ samples }), { frame: 5 }), EVEN.slice(5));
  await assertFails(decode(sequence({ samples })), 'malformed', /AV1/);
  await assertFails(decode(sequence(), { frame: 6 }), 'argument', /only 6/);
});

test('alpha is paired by time, not by number', async () => {
  const alpha = track(1, mask, {
    urn: ALPHA,
    references: { auxl: [2] },
    timescale: 20,
    durations: [3, 5, 4],
  });
  const file = await open(avif({ tracks: [alpha, track(2, coded)] }));
  const frames = await collect(file.frames({ format: 'planes' }));
  assert.deepEqual(
    frames.map((frame) => frame.alpha[0] / 10),
    [0, 0, 1, 1, 2, 2],
  );
  assert.equal((await file.decode({ format: 'planes', frame: 3 })).alpha[0], 10);
});

test('the enabled master is chosen, and the other tracks can be asked for', async () => {
  const small = numbered({ count: 6, width: 4, height: 2 });
  const tracks = [
    track(1, small, { references: { thmb: [4] } }),
    track(2, mask, { urn: DEPTH, references: { auxl: [4] } }),
    track(3, small, { flags: 0 }),
    track(4, coded, { handler: 'vide', items: [exif(1)] }),
    track(5, small, { handler: 'soun', type: 'mp4a' }),
  ];
  const file = await open(avif({ tracks }));
  assert.deepEqual(
    file.info.tracks.map(({ role }) => role),
    ['thumbnail', 'depth', 'image', 'primary'],
  );
  assert.deepEqual([file.info.width, file.info.hasAlpha], [16, false]);
  assert.equal((await file.decode({ item: 2, frame: 2, format: 'planes' })).y[0], 20);
  assert.equal((await file.decode({ sizeHint: { width: 4, height: 2 } })).width, 4);
  assert.deepEqual(Buffer.from((await file.metadata()).exif), TIFF);
});

test('the track matrix turns and flips, after the crop', async () => {
  const [one, rectangle] = [0x10000, [2, 1, 3, 2]];
  for (const [a, b, c, d] of [
    [1, 0, 0, 1],
    [-1, 0, 0, 1],
    [1, 0, 0, -1],
    [-1, 0, 0, -1],
    [0, 1, 1, 0],
    [0, 1, -1, 0],
    [0, -1, 1, 0],
    [0, -1, -1, 0],
  ]) {
    const matrix = [a * one, b * one, 0, c * one, d * one, 0, 0, 0, 0x40000000];
    const { data } = await decode(sequence({ matrix, properties: [clap(coded, rectangle)] }));
    const points = [1, 2].flatMap((q) =>
      [2, 3, 4].map((p) => ({ value: p + 16 * q, x: a * p + c * q, y: b * p + d * q })),
    );
    const expected = points
      .sort((first, second) => first.y - second.y || first.x - second.x)
      .map(({ value }) => value);
    assert.deepEqual([...data.filter((_, index) => index % 4 === 0)], expected);
  }
  assert.equal((await decode(sequence({ properties: [irot(1)] }))).width, 8);
});

test('the major brand chooses between the still and the sequence, and so can the caller', async () => {
  const poster = encode();
  const width = async (rest, options) =>
    (await decode(sequence({}, { items: [image(7, poster)], ...rest }), options)).height;
  assert.deepEqual([await width({}), await width({}, { item: 7 })], [8, 16]);
  assert.deepEqual(
    [await width({ major: 'avif' }), await width({ major: 'avif' }, { frame: 1 })],
    [16, 8],
  );
  assert.equal(await width({ major: 'avif', groups: [['altr', 9, 1, 7]] }), 8);
});

test('a protected track gives way to the still, or else says so', async () => {
  const tracks = [track(1, coded, { type: 'encv', properties: [box('sinf')] })];
  assert.equal((await decode(avif({ tracks, items: [image(7, encode())] }))).height, 16);
  await assertFails(decode(avif({ tracks })), 'unsupported', /protected/);
});
