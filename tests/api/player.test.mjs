// Seeking, speed, repetitions and the cache of frames. Each frame's red says which one it is.

import assert from 'node:assert/strict';
import { after, afterEach, beforeEach, test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { configure, open, render } from 'avifill';
import { collect, streamOf, until } from '../support/async.mjs';
import { encode, seeded } from '../support/av1.mjs';
import { assertFails } from '../support/builds.mjs';
import { avif, track } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { dam, startServer } from '../support/server.mjs';

const COUNT = 12;
const noise = seeded(1);
const sample = (plane, x, y, frame) => (plane === 2 ? frame : 255 * noise());
const coded = encode({ width: 32, height: 32, count: COUNT, sample, flags: ['-k', '4'] });
const fileOf = (options) => avif({ tracks: [track(1, coded, { sync: [1, 5, 9], ...options })] });
const once = fileOf({ edits: [[100 * COUNT, 0]] });
const LOOP_BYTES = COUNT * (4 * 32 * 32 + 4096);
const server = await startServer();
after(server.close);

let now = 0;
/** A clock that moves only when a player waits for it. */
function useOwnClock(t) {
  t.mock.method(performance, 'now', () => now);
  // No frame lasts a second. Longer timers are Node's own, for an earlier test's connection.
  const [realSet, realClear] = [setTimeout, clearTimeout];
  t.mock.method(globalThis, 'setTimeout', (callback, delay = 0, ...args) =>
    delay < 1000
      ? setImmediate(() => ((now += delay), callback(...args)))
      : realSet(callback, delay, ...args),
  );
  t.mock.method(globalThis, 'clearTimeout', (timer) =>
    timer?.refresh ? realClear(timer) : clearImmediate(timer),
  );
}
beforeEach(() => (now = 0));
afterEach(() => {
  configure({ cacheBytes: undefined });
  delete globalThis.document;
});
globalThis.ImageData = class {
  constructor(data) {
    this.data = data;
  }
};

/** `decodes` counts the paints whose pixels it had not been given before. */
function recorder() {
  const [seen, canvas] = [new WeakSet(), { frames: [], times: [], decodes: 0 }];
  function putImageData({ data }) {
    canvas.frames.push(data[0]);
    canvas.times.push(now);
    canvas.decodes += Number(!seen.has(data));
    seen.add(data);
  }
  return Object.assign(canvas, { getContext: () => ({ putImageData }) });
}
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
async function settle() {
  for (let turn = 0; turn < 100; turn++) await nextTurn();
}

for (const cacheBytes of [0, undefined]) {
  test(`a paused player shows the frame that is sought, with cacheBytes ${cacheBytes}`, async () => {
    configure({ cacheBytes });
    const [canvas, told] = [recorder(), []];
    const playback = render(once, canvas, { onFrame: (info) => told.push(info) });
    playback.pause();
    await playback.ready;
    assert.deepEqual([playback.info.frameCount, playback.frame, playback.paused], [COUNT, 0, true]);
    const sought = [1, 7, 7, 8, 10, 3, 2, 11, 0, 0];
    for (const frame of sought) {
      await playback.seek(frame);
      assert.deepEqual(
        [playback.frame, canvas.frames.at(-1), playback.paused],
        [frame, frame, true],
      );
    }
    await settle();
    assert.deepEqual(canvas.frames, [0, ...sought]);
    assert.deepEqual(told[2], {
      complete: true,
      layer: 0,
      frame: 7,
      timestamp: 700,
      duration: 100,
    });
    playback.close();
  });
}

test('the last of several seeks wins, even before the file is open, and all settle', async () => {
  const canvas = recorder();
  const playback = render(once, canvas);
  playback.pause();
  await Promise.all([9, 2, 6].map((frame) => playback.seek(frame)));
  assert.deepEqual([canvas.frames.at(-1), playback.frame], [6, 6]);
  const seeks = [];
  for (let count = 0; count < 40; count++) {
    seeks.push(playback.seek((count * 7) % COUNT));
    for (let turn = 0; turn < count % 9; turn++) await (count % 2 ? null : nextTurn());
  }
  await Promise.all(seeks);
  await settle();
  assert.deepEqual([canvas.frames.at(-1), playback.frame], [9, 9]);
  const pending = playback.seek(3);
  playback.close();
  await pending;
  await assertFails(playback.seek(1), 'argument', /closed/);
});

test('playing goes on from a seek, and past one that is wrong', async (t) => {
  useOwnClock(t);
  const [canvas, outcomes] = [recorder(), []];
  const playback = render(once, canvas, {
    onFrame({ frame }) {
      if (frame === 1) outcomes.push(assertFails(playback.seek(COUNT), 'argument', /only 12/));
      if (frame === 2) outcomes.push(assertFails(playback.seek(0.5), 'argument', /integer/));
      if (frame === 3) outcomes.push(playback.seek(9));
    },
  });
  await playback.done;
  await Promise.all(outcomes);
  assert.deepEqual([canvas.frames, now], [[0, 1, 2, 3, 9, 10, 11], 600]);
});

test('a seek to a damaged frame fails alone', async () => {
  const samples = coded.samples.with(9, Buffer.from([0x32, 1, 0xff]));
  const canvas = recorder();
  const playback = render(fileOf({ samples }), canvas);
  playback.pause();
  await assertFails(playback.seek(10), 'malformed', /./);
  await playback.seek(5);
  assert.equal(canvas.frames.at(-1), 5);
  playback.close();
  await playback.done;
});

test('an animation that has ended is held, and can be sought and played on, from a stream too', async (t) => {
  useOwnClock(t);
  for (const source of [once, streamOf(once, () => 999)]) {
    const canvas = recorder();
    const playback = render(source, canvas);
    await playback.done;
    assert.equal(playback.paused, true);
    playback.play();
    await settle();
    await playback.seek(9);
    await settle();
    assert.deepEqual(canvas.frames, [...range(0, COUNT), 9]);
    playback.play();
    await until(() => playback.paused);
    assert.deepEqual(canvas.frames.slice(COUNT), [9, 10, 11]);
    playback.close();
  }
});

test('a seek fetches its frames by Range while the first response stalls', async () => {
  const gate = dam(once.indexOf(coded.samples[2]));
  const quirk = (answer, exchange) => (exchange.range ? undefined : gate.quirk(answer, exchange));
  const { url, exchanges } = server.file(once, { quirk });
  const canvas = recorder();
  const playback = render(url, canvas);
  playback.pause();
  await playback.ready;
  await playback.seek(10);
  assert.equal(canvas.frames.at(-1), 10);
  assert.equal(exchanges[1].range.start, once.indexOf(coded.samples[8]));
  playback.close();
});

test('speed and repetitions are options, and can be changed', async (t) => {
  useOwnClock(t);
  const canvas = recorder();
  const playback = render(once, canvas, {
    speed: 2,
    repetitionCount: Infinity,
    onFrame() {
      if (canvas.frames.length === COUNT + 1) playback.speed = 0.5;
      if (canvas.frames.length === 2 * COUNT) playback.repetitionCount = 1;
    },
  });
  assert.deepEqual([playback.speed, playback.repetitionCount], [2, Infinity]);
  await playback.done;
  assert.deepEqual(canvas.frames, [...range(0, COUNT), ...range(0, COUNT)]);
  assert.deepEqual([canvas.times[1], canvas.times[COUNT + 1], now], [50, 800, 3000]);
  for (const change of [{ speed: 0 }, { speed: Infinity }, { repetitionCount: -1 }]) {
    assert.throws(() => Object.assign(playback, change), { code: 'argument' });
    await assertFails(render(once, recorder(), change).done, 'argument', /must be/);
  }
});

test('an open file can be played, and stays open', async (t) => {
  useOwnClock(t);
  for (const [source, count] of [
    [once, COUNT],
    [fixture('green'), 1],
  ]) {
    const [file, canvas] = [await open(source), recorder()];
    const playback = render(file, canvas);
    await playback.done;
    playback.close();
    assert.deepEqual([playback.info, canvas.frames.length], [file.info, count]);
    assert.ok(await file.decode());
    file.close();
    await assertFails(render(file, recorder()).done, 'argument', /closed/);
  }
});

test('an open file gives the right frames in any order', async () => {
  const file = await open(once);
  const [all, random] = [await collect(file.frames()), seeded(2)];
  assert.deepEqual(
    all.map(({ data }) => data[0]),
    range(0, COUNT),
  );
  for (let [count, frame] = [0, 0]; count < 100; count++) {
    frame = random() < 0.6 ? (frame + (count % 3)) % COUNT : Math.floor(random() * COUNT);
    assert.deepEqual(await file.decode({ frame }), all[frame]);
  }
  file.close();
});

/** Resolves to how many frames a player decodes in two passes, once it has had two. */
async function decodesOf(canvas) {
  const start = canvas.frames.length;
  await until(() => canvas.frames.length >= start + 2 * COUNT);
  const [paints, decodes] = [canvas.frames.length, canvas.decodes];
  await until(() => canvas.frames.length >= paints + COUNT);
  return canvas.decodes - decodes;
}

test('one budget covers all players, and those off the screen give their frames up first', async (t) => {
  useOwnClock(t);
  configure({ cacheBytes: 2.5 * LOOP_BYTES });
  const inPage = (top) =>
    Object.assign(recorder(), {
      isConnected: true,
      getBoundingClientRect: () => ({ left: 0, right: 32, top, bottom: top + 32 }),
      ownerDocument: { defaultView: { innerWidth: 800, innerHeight: 600 } },
    });
  const [below, texture, seen, late] = [inPage(900), recorder(), inPage(0), inPage(50)];
  const playbacks = [];
  for (const canvas of [below, texture, seen, late]) {
    playbacks.push(render(once, canvas, { repetitionCount: Infinity }));
    await playbacks.at(-1).ready;
  }
  const areCached = async () =>
    (await Promise.all([below, texture, seen, late].map(decodesOf))).map((count) => count === 0);
  assert.deepEqual(await areCached(), [false, true, true, false]);
  configure({ cacheBytes: 0 });
  assert.deepEqual(await areCached(), [false, false, false, false]);
  playbacks.forEach((playback) => playback.close());
});

test('a hidden tab paints nothing until it shows again', async (t) => {
  useOwnClock(t);
  globalThis.document = Object.assign(new EventTarget(), { hidden: true });
  configure({ workers: 0 });
  const canvas = recorder();
  const playback = render(once, canvas);
  await playback.ready;
  await settle();
  assert.deepEqual(canvas.frames, [0]);
  globalThis.document.hidden = false;
  globalThis.document.dispatchEvent(new Event('visibilitychange'));
  await playback.done;
  assert.deepEqual(canvas.frames, range(0, COUNT));
});
