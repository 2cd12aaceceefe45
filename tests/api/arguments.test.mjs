import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as avifill from 'avifill';
import * as polyfill from 'avifill/polyfill';
import { fixture } from '../support/fixtures.mjs';

const { configure, decode, open, render } = avifill;
const still = fixture('still');

test('the entries export the public API and nothing else', () => {
  assert.deepEqual(Object.keys(avifill), [
    'AvifError',
    'configure',
    'decode',
    'open',
    'preload',
    'render',
  ]);
  assert.deepEqual(Object.keys(polyfill), ['install', 'nativeSupport', 'settled']);
});

for (const [options, message] of [
  [null, 'options must be an object, not null'],
  ['planes', "options must be an object, not 'planes'"],
  [
    { format: 'rgb' },
    "options.format must be one of 'rgba8', 'rgba16', 'rgbaFloat', 'rgbaHalf', 'planes', 'bitmap', 'png', 'jpeg', not 'rgb'",
  ],
  [{ colorSpace: 1 }, "options.colorSpace must be one of 'srgb', 'display-p3', 'source', not 1"],
  [{ headroom: -1 }, 'options.headroom must be a number of 0 or more, not -1'],
  [{ headroom: NaN }, 'options.headroom must be a number of 0 or more, not NaN'],
  [{ item: '1' }, "options.item must be an integer of 0 or more, not '1'"],
  [{ frame: 1.5 }, 'options.frame must be an integer of 0 or more, not 1.5'],
  [{ layer: -1 }, 'options.layer must be an integer of 0 or more, not -1'],
  [
    { sizeHint: { width: 9 } },
    'options.sizeHint must be a width and a height of 0 or more, not Object',
  ],
  [{ signal: true }, 'options.signal must be an AbortSignal, not true'],
  [{ onProgress: [] }, 'options.onProgress must be a function, not Array'],
  [{ fetch: 'yes' }, "options.fetch must be a function, not 'yes'"],
]) {
  test(message, async () => {
    const expected = { code: 'argument', message };
    const file = await open(still);
    await assert.rejects(decode(still, options), expected);
    await assert.rejects(open(still, options), expected);
    await assert.rejects(file.decode(options), expected);
    await assert.rejects(file.frames(options).next(), expected);
    await assert.rejects(file.refinements(options).next(), expected);
    file.close();
  });
}

for (const [configuration, message] of [
  [7, 'configuration must be an object, not 7'],
  [{ wasm: {} }, 'configuration.wasm must be a URL, bytes or a WebAssembly.Module, not Object'],
  [{ simd: 'no' }, "configuration.simd must be a boolean, not 'no'"],
  [{ workers: -1 }, 'configuration.workers must be an integer of 0 or more, not -1'],
  [{ workerUrl: 3 }, 'configuration.workerUrl must be a URL, not 3'],
  [{ limits: { maxPixels: 0 } }, 'limits.maxPixels must be an integer of 1 or more, not 0'],
]) {
  test(message, () => assert.throws(() => configure(configuration), { code: 'argument', message }));
}

test('a source of no known kind is refused', async () => {
  for (const source of [undefined, null, 5, '', {}, [1, 2]]) {
    await assert.rejects(decode(source), {
      code: 'argument',
      message: /^source must be bytes, a Blob/,
    });
  }
});

test('numbers too large for 32 bits do not wrap around', async () => {
  for (const name of ['item', 'frame', 'layer']) {
    await assert.rejects(decode(still, { [name]: 2 ** 32 + (name === 'item' ? 1 : 0) }), {
      code: 'argument',
    });
  }
});

test('render reports a wrong argument through done', async () => {
  await assert.rejects(render(still, {}).done, { message: 'canvas must be a canvas, not Object' });
  await assert.rejects(render(still, {}, { format: 'planes' }).done, { message: /options.format/ });
});

test('install checks its options, and does nothing without a document', () => {
  assert.throws(() => polyfill.install({ force: 1 }), { code: 'argument' });
  assert.equal(polyfill.install()(), undefined);
});

test('limits apply to files opened afterwards, and can be restored', async () => {
  configure({ limits: { maxPixels: 64 * 48 - 1 } });
  await assert.rejects(decode(still), { code: 'limit' });
  configure({ limits: { maxBytes: still.length - 1 } });
  await assert.rejects(decode(still), { code: 'limit', message: /maxBytes/ });
  configure({ limits: undefined });
  assert.equal((await decode(still)).width, 64);
});
