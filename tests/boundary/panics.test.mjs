import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import createIccGlue from '#bindings/icc';
import createInspectGlue from '#bindings/inspect';
import { bind, wrapGlue } from '../../scripts/wasm/bindings.mjs';
import { BUILDS, forDevelopment, modulePath, prepareCargo } from '../../scripts/wasm/cargo.mjs';
import { importSource, importText } from '../support/source.mjs';

const { asAvifError, instantiate } = await importSource('js/engine/instance.ts');

/** No file is known to cause a panic. An array that grows while it is being copied does. */
function growingArray() {
  let length = 3;
  return {
    get length() {
      return length++;
    },
  };
}

/** What the console is told when `call` panics. */
function printedBy(t, call) {
  const printed = t.mock.method(console, 'error', () => {});
  assert.throws(call, (error) => error instanceof WebAssembly.RuntimeError && !asAvifError(error));
  return printed.mock.calls.map((entry) => entry.arguments.join(' ')).join('\n');
}

const MESSAGE =
  /panicked at \S+\.rs:\d+:\d+:\nassertion `left == right` failed\n +left: 4\n right: 3/;

test("a development build prints a panic's message and place", async (t) => {
  const cargo = await prepareCargo();
  // The smallest module, optimised as usual so that it shares the inspector's standard library.
  const linked = await cargo.compile(forDevelopment(BUILDS.jpeg), 'avifill', false);
  const { module, glue } = await bind(linked, 'panics');
  const { bindings } = await instantiate(module, (await importText(wrapGlue(glue))).default);
  assert.match(
    printedBy(t, () => new bindings.JpegWriter(1, 1, 85, 0, growingArray())),
    MESSAGE,
  );
});

test("so does the inspector's module, as it is shipped", async (t) => {
  const { bindings } = await instantiate(readFileSync(modulePath('inspect')), createInspectGlue);
  const empty = new Uint8Array(0);
  assert.match(
    printedBy(t, () => bindings.inspect(growingArray(), empty, empty)),
    MESSAGE,
  );
});

test('elsewhere a panic is a bare trap, and other instances go on', async (t) => {
  const module = new WebAssembly.Module(readFileSync(modulePath('icc')));
  const [first, second] = await Promise.all([1, 2].map(() => instantiate(module, createIccGlue)));
  assert.equal(
    printedBy(t, () => first.bindings.buildIccLut(growingArray())),
    '',
  );
  assert.deepEqual(second.bindings.buildIccLut(new Uint8Array(200)), new Uint8Array(0));
});
