import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { collect } from '../support/async.mjs';
import {
  assertColors,
  BLUE,
  fixture,
  GREEN,
  QUADRANTS,
  quadrantsOf,
  RED,
  referenceHash,
} from '../support/fixtures.mjs';
import { yuvHash } from '../support/pixels.mjs';

for (const workers of [0, 3]) {
  describe(`with ${workers} workers`, () => {
    before(() => configure({ workers }));

    test('each format has its own kind of array, which the caller owns', async () => {
      for (const [format, type, red] of [
        ['rgba8', Uint8ClampedArray, 200],
        ['rgba16', Uint16Array, 200 * 257],
        ['rgbaFloat', Float32Array, ((200 / 255 + 0.055) / 1.055) ** 2.4],
      ]) {
        const { data, colorSpace, hasAlpha } = await decode(fixture('still'), { format });
        assert.deepEqual([data.constructor, colorSpace, hasAlpha], [type, 'srgb', false]);
        assert.equal(data.buffer.byteLength, 64 * 48 * 4 * type.BYTES_PER_ELEMENT);
        assert.ok(Math.abs(data[0] - red) < 1e-3, `${format} gave ${data[0]}`);
      }
      const { y, u, v, alpha } = await decode(fixture('still'), { format: 'planes' });
      assert.deepEqual([v[0], y[0], u[0], alpha], [200, 40, 40, undefined]);
    });

    test('a grid is put together right', async () => {
      const planes = await decode(fixture('grid'), { format: 'planes' });
      assert.equal(yuvHash(planes), referenceHash(fixture('grid')));
    });

    test('frames come once each, with their timing', async () => {
      const file = await open(fixture('plays-twice'));
      const { frameCount, repetitionCount, duration, playDuration } = file.info;
      assert.deepEqual([frameCount, repetitionCount, duration, playDuration], [3, 1, 450, 900]);
      const frames = await collect(file.frames());
      assert.deepEqual(
        frames.map(({ frame, timestamp, duration }) => [frame, timestamp, duration]),
        [
          [0, 0, 100],
          [1, 100, 200],
          [2, 300, 150],
        ],
      );
      assertColors(
        frames.map((frame) => quadrantsOf(frame)[0]),
        [RED, GREEN, BLUE],
      );
      assert.equal((await collect(file.frames({ frame: 1 }))).length, 2);
      assertColors([quadrantsOf(await file.decode({ frame: 2 }))[0]], [BLUE]);
      file.close();
    });

    test('refinements are all at display size, and the last is complete', async () => {
      const file = await open(fixture('layered'));
      const steps = await collect(file.refinements());
      assert.deepEqual(
        steps.map(({ layer, width, height, complete }) => [layer, width, height, complete]),
        [
          [0, 640, 400, false],
          [1, 640, 400, false],
          [2, 640, 400, true],
        ],
      );
      file.close();
    });

    test('an iterator queues calls made at once, and ends after return', async () => {
      const file = await open(fixture('plays-twice'));
      const frames = file.frames();
      const results = await Promise.all([
        frames.next(),
        frames.next(),
        frames.return(),
        frames.next(),
      ]);
      assert.deepEqual(
        results.map(({ value, done }) => done || value.frame),
        [0, 1, true, true],
      );
      file.close();
    });

    test('many calls at once do not disturb each other', async () => {
      const names = Array.from({ length: 60 }, (_, i) => ['still', 'grid', 'green'][i % 3]);
      const pictures = await Promise.all(names.map((name) => decode(fixture(name))));
      assert.deepEqual(
        pictures.map(quadrantsOf),
        names.map((name) => (name === 'green' ? Array(4).fill(GREEN) : QUADRANTS)),
      );
    });

    test('close rejects the calls under way and all later ones', async () => {
      const file = await open(fixture('grid'));
      const decoding = file.decode();
      file.close();
      file.close();
      const expected = { code: 'argument', message: 'the file has been closed' };
      await assert.rejects(decoding, expected);
      await assert.rejects(file.metadata(), expected);
      await assert.rejects(file.frames().next(), expected);
    });

    test("an abort rejects with the signal's reason and leaves the file usable", async () => {
      const reason = { any: 'value' };
      const isReason = (thrown) => thrown === reason;
      await assert.rejects(
        decode(fixture('grid'), { signal: AbortSignal.abort(reason) }),
        isReason,
      );

      const file = await open(fixture('layered'));
      const aborter = new AbortController();
      const steps = file.refinements({ signal: aborter.signal });
      await steps.next();
      const decoding = file.decode({ signal: aborter.signal });
      aborter.abort(reason);
      await assert.rejects(decoding, isReason);
      await assert.rejects(steps.next(), isReason);
      assert.equal((await steps.next()).done, true);
      assert.equal(
        yuvHash(await file.decode({ format: 'planes' })),
        referenceHash(fixture('layered')),
      );
      file.close();
    });
  });
}
