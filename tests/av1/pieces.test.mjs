// The decoder given its bytes in pieces, and the small decoder beside the complete one.
// AV1_MUTATIONS and AV1_SEED make a longer or a different run.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seeded } from '../support/av1.mjs';
import { Decoder, compileDecoder, crop } from './exports.mjs';
import { STREAMS, encode, mutate, temporalUnits } from './streams.mjs';

const MUTATIONS = Number(process.env.AV1_MUTATIONS ?? 10);
const SEED = Number(process.env.AV1_SEED ?? 1);
// The kernels have their own checks in each build, so one decoder of each is enough here.
const complete = new Decoder(await compileDecoder('simd', true));
const small = new Decoder(await compileDecoder('baseline', false));

/** How decoding ended, and each shown frame. Checks that whatever was called final was. */
function outcome(decoder, units, options = {}) {
  const frames = [];
  let claims = [];
  const onPicture = (picture, isWhole, given) => {
    if (isWhole) {
      frames.push(crop(picture, picture.size));
      for (const { size, samples } of claims) assert.ok(samples.equals(crop(picture, size)), size);
      claims = [];
    }
    const [wide, middle, tall] = picture.finished;
    assert.ok(wide[1] <= middle[1] && middle[1] <= tall[1] && tall[0] <= middle[0]);
    for (const size of isWhole ? [] : picture.finished) {
      if (claims.some((claim) => claim.size[0] >= size[0] && claim.size[1] >= size[1])) continue;
      claims.push({ size, samples: crop(picture, size) });
    }
    options.onProgress?.(picture, given);
  };
  return { end: decoder.decode(units, { ...options, onPicture }), frames };
}

function randomPieces(random) {
  const scale = 2 ** (12 * random());
  return { piece: () => 1 + Math.floor(scale * random()), budget: () => 30_000 * random() };
}

/** The small decoder may give up, but only after the same frames. */
function assertSmallAgrees(actual, expected, message) {
  const givesUp = actual.end === 'needs complete decoder';
  const frames = expected.frames.slice(0, actual.frames.length);
  assert.deepEqual(actual, givesUp ? { end: actual.end, frames } : expected, message);
}

for (const [name, stream] of Object.entries(STREAMS)) {
  test(`${name}: nothing depends on the pieces or on the decoder`, () => {
    const units = temporalUnits(encode(stream));
    const whole = outcome(complete, units);
    assert.deepEqual([whole.end, whole.frames.length], ['done', stream.video.frames]);
    assert.deepEqual(outcome(complete, units, { piece: () => 1 }), whole);
    assertSmallAgrees(outcome(small, units, { piece: () => 1 }), whole);

    for (let seed = SEED; seed < SEED + MUTATIONS; seed++) {
      const random = seeded(seed * 977 + units[0].length);
      const mutant = seed % 5 === 0 ? units : mutate(units, random);
      const expected = outcome(complete, mutant);
      assert.deepEqual(outcome(complete, mutant, randomPieces(random)), expected, `seed ${seed}`);
      assertSmallAgrees(outcome(small, mutant, randomPieces(random)), expected, `seed ${seed}`);
    }
  });
}

test('the small decoder has ordinary stills, and shows nothing of a frame that it lacks', () => {
  const firstFrame = (name) => {
    let pictures = 0;
    const units = temporalUnits(encode(STREAMS[name])).slice(0, 1);
    const { end } = outcome(small, units, { piece: () => 100, onProgress: () => pictures++ });
    return [end, pictures > 0];
  };
  const ordinary = [
    ...['every intra tool', 'tiles with every filter', 'quantiser matrices', 'inter, 4:2:2'],
    ...['palettes and intra block copy', 'monochrome', 'lossless', 'rav1e', 'SVT-AV1'],
  ];
  for (const name of ordinary) {
    assert.deepEqual(firstFrame(name), ['done', true], name);
  }
  const rare = ['film grain', 'every inter tool, 10 bits', 'tiles with grain and super-resolution'];
  for (const name of rare) {
    assert.deepEqual(firstFrame(name), ['needs complete decoder', false], name);
  }
});

test('each tile shows before the next has arrived', () => {
  const units = temporalUnits(encode(STREAMS['tiles with every filter']));
  const widths = new Set();
  const onProgress = ({ finished }) => widths.add(finished[1][0]);
  outcome(complete, units, { piece: () => 50, onProgress });
  // Nine superblocks make three columns of tiles, and the filters stay 32 samples behind.
  assert.deepEqual([...widths], [192 - 32, 384 - 32, 523]);
});

test('a step stops at the superblock that spends its budget', () => {
  const units = temporalUnits(encode(STREAMS['tiles with every filter']));
  let steps = 0;
  const budget = () => (steps++, 1);
  outcome(complete, units, { budget });
  // The temporal delimiter, the sequence header, and nine by seven superblocks.
  assert.equal(steps, 2 + 9 * 7);
});
