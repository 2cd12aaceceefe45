// Damaged AV1 through both builds. AV1_MUTATIONS and AV1_SEED make a longer or a different run.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seeded } from '../support/av1.mjs';
import { hash } from '../support/pixels.mjs';
import { loadBuild, rawFrames } from './builds.mjs';
import { STREAMS, asAvif, encode, mutate, temporalUnits } from './streams.mjs';

const MUTATIONS = Number(process.env.AV1_MUTATIONS ?? 60);
const SEED = Number(process.env.AV1_SEED ?? 1);
const settings = { limits: { maxPixels: 1 << 21 } };
const [simd, baseline] = [await loadBuild(true, settings), await loadBuild(false, settings)];

/** The frames' hash, or the error. A trap would be an `internal` one. */
async function outcome(api, file) {
  try {
    return hash(...(await rawFrames(api, file)));
  } catch (error) {
    assert.match(error.code, /^(malformed|truncated|limit|unsupported)$/, error.stack);
    return `${error.code}: ${error.message}`;
  }
}

/** Leaves one build's memory full of a picture that the other has never seen. */
const otherImage = asAvif(STREAMS.lossless.video, temporalUnits(encode(STREAMS.lossless)));

for (const [name, stream] of Object.entries(STREAMS)) {
  test(`${name}: the builds agree, whatever they decoded before`, async () => {
    const units = temporalUnits(encode(stream));
    for (let seed = SEED; seed < SEED + MUTATIONS; seed++) {
      const file = asAvif(stream.video, mutate(units, seeded(seed * 977 + units[0].length)));
      if (seed % 4 === 0) await simd.decode(otherImage, { format: 'planes' });
      assert.equal(await outcome(simd, file), await outcome(baseline, file), `seed ${seed}`);
    }
  });
}

test('tile data that ends early is malformed', async () => {
  const stream = STREAMS['every intra tool'];
  const [unit] = temporalUnits(encode(stream));
  // After the temporal delimiter and the sequence header comes the frame. Without its two-byte
  // size field, it runs to wherever the unit is cut.
  const frame = 4 + unit[3];
  const header = Buffer.of(unit[frame] & ~2);
  const unsized = Buffer.concat([unit.subarray(0, frame), header, unit.subarray(frame + 3)]);
  for (const api of [simd, baseline]) {
    const whole = await outcome(api, asAvif(stream.video, [unit]));
    assert.equal(await outcome(api, asAvif(stream.video, [unsized])), whole);
    const cut = asAvif(stream.video, [unsized.subarray(0, unsized.length >> 1)]);
    assert.equal(await outcome(api, cut), 'malformed: the AV1 data is damaged');
  }
});

test('a picture too large for memory is an error, and the instance lives on', async () => {
  const side = 32768;
  const pack = (...fields) => {
    const bits = fields.join('').replaceAll(' ', '');
    return Buffer.from(bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
  };
  const obu = (type, payload) =>
    Buffer.concat([Buffer.of((type << 3) | 2, payload.length), payload]);
  const sideField = (side - 1).toString(2).padStart(16, '0');
  // Profile 1, a still with the reduced header, no tools, and 10 bits: 6 GiB of samples.
  const sequence = pack('001 1 1 11111 1111 1111', sideField, sideField, '000 000 1 0 0 0 0 1');
  // The fewest tiles that this size allows, 8 by 16, and nothing else switched on.
  const frame = pack('0 0 0 1 0 0 0000000 00 10000000', '0'.repeat(200));
  const file = asAvif({ width: side, height: side }, [
    Buffer.concat([obu(1, sequence), obu(6, frame)]),
  ]);

  for (const build of [true, false]) {
    const api = await loadBuild(build, { limits: { maxPixels: side * side } });
    const open = await api.open(otherImage);
    assert.match(await outcome(api, file), /^limit: .*memory/);
    assert.equal((await open.decode()).width, STREAMS.lossless.video.width);
    open.close();
  }
});
