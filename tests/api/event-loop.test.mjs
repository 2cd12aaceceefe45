// A decode on the calling thread leaves room for other events.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { blank } from '../support/blank.mjs';
import { avif, image } from '../support/files.mjs';

test('the event loop runs during a decode that has no signal', async (t) => {
  const source = avif({ items: [image(1, blank(2048, 2048))] });
  await decode(source);
  let [turns, isDone] = [0, false];
  const count = () => isDone || (turns++, setImmediate(count));
  count();
  // Each reading is a whole slice later, so the count does not depend on this machine's speed.
  let time = Date.now();
  t.mock.method(Date, 'now', () => (time += 10));
  await decode(source);
  isDone = true;
  assert.ok(turns > 20, `${turns} turns`);
});
