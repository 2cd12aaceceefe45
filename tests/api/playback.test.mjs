// The timing of `render`, against a clock that moves only when the player waits for it.

import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { render } from 'avifill';
import { sequenceFile } from '../support/simple-files.mjs';
import { until } from '../support/async.mjs';
import { fixture, fixtureFrame } from '../support/fixtures.mjs';

let now = 0;
beforeEach((t) => {
  now = 0;
  t.mock.method(performance, 'now', () => now);
  t.mock.method(globalThis, 'setTimeout', (callback, delay = 0) =>
    setImmediate(() => {
      now += delay;
      callback();
    }),
  );
  t.mock.method(globalThis, 'clearTimeout', clearImmediate);
});
globalThis.ImageData = class {
  constructor(data) {
    this.data = data;
  }
};

/** A canvas that notes when it is painted, and the strongest channel of what with. */
function recorder(onPaint = () => {}) {
  const paints = [];
  function putImageData({ data: [r, g, b] }) {
    paints.push(`${'rgb'[[r, g, b].indexOf(Math.max(r, g, b))]}@${now}`);
    onPaint(paints.length);
  }
  return { paints, getContext: () => ({ putImageData }) };
}

const sequenceOf = (durations, plays) =>
  sequenceFile(
    { width: 32, height: 32 },
    durations.map((duration) => ({ data: fixtureFrame(), duration })),
    { plays },
  );

test('frames keep their durations, for as many passes as the file says', async () => {
  const canvas = recorder();
  await render(fixture('plays-twice'), canvas).done;
  assert.deepEqual(canvas.paints, ['r@0', 'g@100', 'b@300', 'r@450', 'g@550', 'b@750']);
  assert.deepEqual([now, canvas.width, canvas.height], [900, 32, 32]);
});

test('a short loop is decoded once, and a long one on each pass', async () => {
  // Pixels that are kept lie in arrays of their own. Others are painted from the decoder's memory.
  const buffersOf = async (count) => {
    const buffers = new Set();
    const putImageData = ({ data }) => buffers.add(data.buffer.byteLength === 4096 && data.buffer);
    const file = sequenceOf(Array(count).fill(20), 2);
    await render(file, { getContext: () => ({ putImageData }) }).done;
    return buffers;
  };
  assert.equal((await buffersOf(5)).size, 5);
  assert.deepEqual(await buffersOf(8200), new Set([false]));
});

test('playback may end within a pass', async () => {
  const canvas = recorder();
  await render(sequenceOf([100, 100, 100, 100], 1.375), canvas).done;
  assert.deepEqual([canvas.paints.length, now], [6, 550]);
});

test('slow painting does not make the clock drift, and a stall is not rushed after', async () => {
  const canvas = recorder((count) => (now += count === 3 ? 1000 : 30));
  await render(sequenceOf([100, 100, 100, 100, 100], 1), canvas).done;
  assert.deepEqual(canvas.paints, ['r@0', 'r@100', 'r@200', 'r@1200', 'r@1300']);
});

test('pause holds the frame, and play gives it the rest of its time', async () => {
  const canvas = recorder((count) => count === 2 && playback.pause());
  const playback = render(fixture('plays-twice'), canvas);
  await until(() => canvas.paints.length === 2);
  for (let turn = 0; turn < 50; turn++) await nextTurn();
  now += 5000;
  playback.play();
  await playback.done;
  assert.deepEqual(canvas.paints.slice(0, 4), ['r@0', 'g@100', 'b@5300', 'r@5450']);
});

test('an endless animation ends on close, on an abort, and when its canvas is reused', async () => {
  const aborter = new AbortController();
  for (const stop of [
    (playback) => playback.close(),
    () => aborter.abort(),
    (_, canvas) => render(fixture('green'), canvas),
  ]) {
    const canvas = recorder((count) => count === 10 && stop(playback, canvas));
    const abortable = stop.length === 0;
    const playback = render(
      fixture('endless'),
      canvas,
      abortable ? { signal: aborter.signal } : {},
    );
    await (abortable ? assert.rejects(playback.done, { name: 'AbortError' }) : playback.done);
    assert.equal(canvas.paints.length, 10);
  }
});

test('frames that last no time still leave the thread free', async () => {
  const canvas = recorder((count) => count === 5 && playback.close());
  const playback = render(sequenceOf([0, 0, 50]), canvas);
  await playback.done;
  assert.deepEqual(canvas.paints, ['r@0', 'r@100', 'r@200', 'r@250', 'r@350']);
});

test('frames of 10 ms or less show for 100 ms, as in browsers', async () => {
  const canvas = recorder();
  await render(sequenceOf([1, 10, 11, 1], 2), canvas).done;
  const times = [0, 100, 200, 211, 311, 411, 511, 522];
  assert.deepEqual([canvas.paints, now], [times.map((time) => `r@${time}`), 622]);
});

test('one frame can be shown by itself', async () => {
  for (const [frame, paint] of ['r@0', 'g@0'].entries()) {
    const canvas = recorder();
    await render(fixture('endless'), canvas, { frame }).done;
    assert.deepEqual(canvas.paints, [paint]);
  }
});

test('layers that are already outdated are not painted', async () => {
  const canvas = recorder();
  await render(fixture('layered'), canvas).done;
  assert.equal(canvas.paints.length, 1);
});
