// A decode on the calling thread leaves room for other events.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { analyze } from 'avifill/inspect';
import { blank } from '../support/blank.mjs';
import { avif, image } from '../support/files.mjs';

for (const call of [decode, analyze])
  test(`the event loop runs during ${call.name}, without a signal`, async (t) => {
    const source = avif({ items: [image(1, blank(4096, 2048))] });
    await call(source);
    let [turns, isDone] = [0, false];
    const count = () => isDone || (turns++, setImmediate(count));
    count();
    // Each reading is a whole slice later, so the count does not depend on this machine's speed.
    let time = Date.now();
    t.mock.method(Date, 'now', () => (time += 10));
    await call(source);
    isDone = true;
    assert.ok(turns > 20, `${turns} turns`);
  });
