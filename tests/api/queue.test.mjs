// `concurrency`, and the shorter line that paths and URLs wait in by default.

import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { collect, until } from '../support/async.mjs';
import { fixture, fixturePath } from '../support/fixtures.mjs';

const still = fixture('still');
afterEach(() => configure({ concurrency: undefined }));

/** Calls on URLs whose answers wait until the test gives them. */
function heldCalls(count) {
  const [asked, answers] = [[], []];
  const controllers = Array.from({ length: count }, () => new AbortController());
  const calls = controllers.map(({ signal }, index) => {
    const answer = new Promise(
      (resolve) => (answers[index] = (body = still) => resolve(new Response(body))),
    );
    const fetch = () => (asked.push(index), answer);
    return decode('http://127.0.0.1/a.avif', { fetch, signal }).then(
      ({ width }) => width,
      (error) => error.name,
    );
  });
  return { asked, answers, controllers, calls };
}

test('calls wait in order without a request, and any end of a call makes room', async () => {
  configure({ concurrency: 2 });
  const { asked, answers, controllers, calls } = heldCalls(7);
  await until(() => asked.length >= 2);
  assert.deepEqual(asked, [0, 1]);

  controllers[2].abort();
  assert.equal(await calls[2], 'AbortError');
  assert.deepEqual(asked, [0, 1]);
  for (const [index, end, outcome, next] of [
    [0, answers[0], 64, 3],
    [1, () => controllers[1].abort(), 'AbortError', 4],
    [3, () => answers[3]('not a picture at all'), 'AvifError', 5],
  ]) {
    end();
    assert.equal(await calls[index], outcome);
    await until(() => asked.includes(next));
    assert.equal(asked.at(-1), next);
  }
  configure({ concurrency: 3 });
  await until(() => asked.includes(6));
  answers.forEach((answer) => answer());
  assert.deepEqual((await Promise.all(calls)).slice(4), [64, 64, 64]);
});

test('an open file and a pass that nobody is reading take no turn', async () => {
  configure({ concurrency: 1 });
  const file = await open(fixturePath('plays-twice'));
  const frames = file.frames();
  await frames.next();
  await Promise.all([decode(still), file.decode(), file.decode({ frame: 2 })]);
  assert.equal((await collect(frames)).length, 2);
  file.close();
});

test('by default few URLs are read at once, and servers that stall hold up no other', async (t) => {
  const patience = [];
  t.mock.method(globalThis, 'setInterval', (check) => void patience.push(check));
  const { asked, answers, calls } = heldCalls(20);
  await until(() => asked.length >= 16);
  await decode(still);
  assert.equal(asked.length, 16);
  patience.splice(0).forEach((check) => check());
  await until(() => asked.length === 20);
  answers.forEach((answer) => answer());
  assert.deepEqual(await Promise.all(calls), Array(20).fill(64));
});
