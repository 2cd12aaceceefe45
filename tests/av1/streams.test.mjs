// Both builds against dav1d, on streams from libaom, rav1e and SVT-AV1.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { hash } from '../support/pixels.mjs';
import { loadBuild, rawFrames } from './builds.mjs';
import { STREAMS, asAvif, encode, temporalUnits } from './streams.mjs';

const builds = { simd: await loadBuild(true), baseline: await loadBuild(false) };

test('each build has settings of its own', async () => {
  const stream = STREAMS['tiny frames'];
  const file = asAvif(stream.video, temporalUnits(encode(stream)));
  const broken = await loadBuild(true, { wasm: new Uint8Array(8) });
  await assert.rejects(rawFrames(broken, file));
  await assert.doesNotReject(rawFrames(builds.simd, file));
});

for (const [name, stream] of Object.entries(STREAMS)) {
  test(name, async () => {
    const path = encode(stream);
    const dav1d = ['--quiet', '--muxer', 'yuv', '-i', path, '-o', '-'];
    const expected = stream.needsLibaom
      ? execFileSync('aomdec', ['--rawvideo', '-o', '-', path])
      : execFileSync('dav1d', dav1d, { maxBuffer: 1 << 26 });
    const file = asAvif(stream.laterSize ?? stream.video, temporalUnits(path));
    for (const [build, api] of Object.entries(builds)) {
      const frames = await rawFrames(api, file);
      assert.equal(frames.length, stream.video.frames, build);
      // avifill scales a key frame of another size to the track's, and dav1d does not.
      const actual = Buffer.concat(stream.laterSize ? frames.slice(1) : frames);
      assert.equal(
        hash(actual),
        hash(expected.subarray(stream.laterSize ? -actual.length : 0)),
        build,
      );
    }
  });
}
