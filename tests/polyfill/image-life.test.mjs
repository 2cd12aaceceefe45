// The table of an image's life, without a browser. What is expected is what HTML says of an `<img>`:
// each attempt at a file ends in one `load` or one `error`.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { ROOT } from '../../scripts/setup.mjs';

const { outputFiles } = buildSync({
  absWorkingDir: ROOT,
  entryPoints: ['js/polyfill/lazy/image-life.ts'],
  format: 'esm',
  write: false,
});
const { Effect, On, Owed, State, step } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

const EVENTS = Object.keys(On).filter((key) => Number.isNaN(Number(key)));
const STARTS = ['Nothing', 'Load', 'Outcome', 'HeldError'];

/** An image, with what its page has seen and what it holds. */
const fresh = (owed) => ({
  state: State.Waiting,
  owed: Owed[owed],
  seen: [],
  joined: true,
  edited: false,
});

function after(image, event) {
  const [state, owed, effects] = step(image.state, image.owed, On[event]);
  const has = (name) => !!(effects & Effect[name]);
  const seen = [...image.seen];
  if (has('Pass')) seen.push(event.endsWith('Load') ? 'load' : 'error');
  if (has('SendError')) seen.push('error');
  return {
    state,
    owed,
    seen,
    joined: has('Join') || (image.joined && !has('Leave')),
    edited: has('Display') || (image.edited && !has('Restore')),
    answer: image.answer ?? (has('Resolve') ? 'resolves' : has('Reject') ? 'rejects' : undefined),
  };
}

const live = (owed, events) => events.split(' ').reduce(after, fresh(owed));

/** Every image that some order of these events can lead to. */
function reachable(start, events) {
  const found = new Map([[JSON.stringify(start), start]]);
  for (const image of found.values()) {
    for (const event of events) {
      const next = after(image, event);
      if (next.seen.length <= 3) found.set(JSON.stringify(next), next);
    }
  }
  return [...found.values()];
}

for (const [story, owed, events, seen, answer] of [
  ['a still', 'HeldError', 'Blank PictureLoad Still PictureLoad', ['load'], 'resolves'],
  ['one that we start first', 'Outcome', 'FileError Still PictureLoad', ['load'], 'resolves'],
  ['layers, so far', 'Outcome', 'Blank Part PictureLoad Part PictureLoad', [], undefined],
  ['an animation', 'HeldError', 'Frame PictureLoad Frame PictureLoad', ['load'], 'resolves'],
  ['a broken file', 'HeldError', 'Failure', ['error'], 'rejects'],
  ['one that breaks behind a blank', 'HeldError', 'Blank Failure FileError', ['error'], 'rejects'],
  ['one that is cut short', 'Outcome', 'Part PictureLoad CutShort', ['error'], 'rejects'],
  ['a PNG that is named .avif', 'Outcome', 'FileLoad', ['load'], 'resolves'],
  ['a late rescue', 'Load', 'Still PictureLoad', ['load'], 'resolves'],
  ['a late failure behind a blank', 'Load', 'Blank Failure FileError', [], 'rejects'],
  ['a late failure', 'Load', 'Failure', [], 'rejects'],
  ['a sequence that has loaded as a still', 'Nothing', 'Frame PictureLoad', [], 'resolves'],
  [
    'a file set twice',
    'Outcome',
    'Still PictureLoad SetsSameFile PictureLoad',
    ['load', 'load'],
    'resolves',
  ],
  ['a file that is replaced', 'Outcome', 'Blank SetsOtherFile Still PictureLoad', [], 'rejects'],
  [
    'one that leaves and returns',
    'Outcome',
    'Blank Removes PutsBack Still PictureLoad',
    ['load'],
    'resolves',
  ],
]) {
  test(`${story}: the page sees ${seen.join(' and ') || 'nothing'}`, () => {
    const image = live(owed, events);
    assert.deepEqual([image.seen, image.answer], [seen, answer]);
  });
}

const ALL = STARTS.flatMap((owed) => reachable(fresh(owed), EVENTS));

test('in no order of events does one attempt give the page two', () => {
  const events = EVENTS.filter((event) => event !== 'SetsSameFile');
  for (const owed of ['Load', 'Outcome', 'HeldError']) {
    for (const image of reachable(fresh(owed), events))
      assert.ok(image.seen.length <= 1, JSON.stringify(image));
  }
});

test('a page that has seen the error before we came sees none of ours', () => {
  const events = EVENTS.filter((event) => !['SetsSameFile', 'FileError'].includes(event));
  for (const image of reachable(fresh('Load'), events))
    assert.ok(!image.seen.includes('error'), JSON.stringify(image));
});

test('an image that has failed or ended holds no file and no edit, and decode() has its answer', () => {
  const over = ALL.filter(({ state }) => !(state & State.Active));
  assert.ok(over.length > 0);
  for (const { joined, edited, answer } of over)
    assert.deepEqual([joined, edited, !!answer], [false, false, true]);
});

test('a removal lets go of the file at any moment, and a return takes up what is unfinished', () => {
  for (const image of ALL) {
    const removed = after(image, 'Removes');
    assert.equal(removed.joined, false);
    const isFinished = image.state === State.Still && image.owed === Owed.Nothing;
    assert.equal(after(removed, 'PutsBack').joined, !!(image.state & State.Active) && !isFinished);
  }
});

test('no page is left waiting for an event, whether the file shows or fails', () => {
  const waiting = ALL.filter(({ state, owed }) => state & State.Active && owed & Owed.Either);
  assert.ok(waiting.length > 0);
  for (const image of waiting) {
    const news = (events) => events.reduce(after, { ...image, seen: [] }).seen;
    assert.deepEqual(news(['Still', 'PictureLoad']), ['load']);
    assert.deepEqual(news(['Failure', 'FileError']), ['error']);
  }
});
