// A step of the build is skipped only while nothing that it reads or writes has changed.

import assert from 'node:assert/strict';
import { renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { test } from 'node:test';
import { unlessCurrent } from '../../scripts/wasm/stamps.mjs';
import { scratchFolder } from './scratch.mjs';

/** A step that has run once. `runs` says whether it does its work again. */
async function finishedStep(t) {
  const { path, write } = scratchFolder(t);
  write('src/deep/a.rs', 'one');
  const step = {
    stamp: path('stamps/step'),
    inputs: [path('src'), path('optional')],
    settings: { level: 1 },
    products: () => [path('out')],
  };
  async function runs(meanwhile) {
    let hasRun = false;
    await unlessCurrent(step, () => {
      hasRun = true;
      write('out/module', 'made');
      meanwhile?.();
    });
    return hasRun;
  }
  assert.equal(await runs(), true);
  return { path, write, step, runs };
}

const CHANGES = {
  'an edit that keeps the size and the time': ({ path, write }) => {
    const { atime, mtime } = statSync(path('src/deep/a.rs'));
    write('src/deep/a.rs', 'two');
    utimesSync(path('src/deep/a.rs'), atime, mtime);
  },
  'a new empty file': ({ write }) => write('src/b.rs', ''),
  'a removed file': ({ path }) => rmSync(path('src/deep/a.rs')),
  'a renamed file': ({ path }) => renameSync(path('src/deep/a.rs'), path('src/deep/b.rs')),
  'an input that was absent': ({ write }) => write('optional/config', 'x'),
  'another setting': ({ step }) => (step.settings = { level: 2 }),
  'an overwritten product': ({ write }) => write('out/module', 'else'),
  'a removed product': ({ path }) => rmSync(path('out'), { recursive: true }),
  'a damaged stamp': ({ write }) => write('stamps/step', '{"inp'),
};
for (const [name, change] of Object.entries(CHANGES)) {
  test(`${name} makes the step run, once`, async (t) => {
    const finished = await finishedStep(t);
    change(finished);
    assert.deepEqual([await finished.runs(), await finished.runs()], [true, false]);
  });
}

test("a file saved unchanged, or cargo's output among the sources, does not", async (t) => {
  const { write, runs } = await finishedStep(t);
  write('src/deep/a.rs', 'one');
  write('src/target/CACHEDIR.TAG', '');
  assert.equal(await runs(), false);
});

test('a step that failed runs again, even with its old inputs', async (t) => {
  const { write, runs } = await finishedStep(t);
  write('src/deep/a.rs', 'two');
  await assert.rejects(
    runs(() => assert.fail('no good')),
    /no good/,
  );
  write('src/deep/a.rs', 'one');
  assert.equal(await runs(), true);
});

test('so does one whose input was edited while it ran, even if the edit is undone', async (t) => {
  const { write, runs } = await finishedStep(t);
  write('src/deep/a.rs', 'two');
  await runs(() => write('src/deep/a.rs', 'three'));
  write('src/deep/a.rs', 'two');
  assert.equal(await runs(), true);
});
