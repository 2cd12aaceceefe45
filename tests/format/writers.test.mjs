// Files as widespread writers make them, mistakes included, give the picture that was meant.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { inspect } from 'avifill/inspect';
import { streamOf } from '../support/async.mjs';
import { encode } from '../support/av1.mjs';
import { box, essential, fullBox, imir, irot, ispe, u8 } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { auxiliary, avif, image, without } from '../support/files.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';

const colour = encode({ width: 24, height: 16 });
const mask = encode({ width: 24, height: 16, chroma: '400', seed: 2 });
const optional = ({ type, parts }) => box(type, parts);

/** A picture and its alpha, each with these properties and then changed by `edit`. */
function withAlpha(properties, edit = (item) => item) {
  const items = [image(1, colour, { properties }), auxiliary(2, mask, 1, { properties })];
  return avif({ items: items.map(edit) });
}

test('irot and imir apply if neither is essential, but not if only one is', async () => {
  for (const transforms of [[irot(1)], [imir(0)], [irot(3), imir(1)]]) {
    const expected = await decode(withAlpha(transforms));
    assert.notDeepEqual(expected.data, (await decode(withAlpha([]))).data);
    assert.deepEqual(await decode(withAlpha(transforms.map(optional))), expected);
  }
  await assertFails(decode(withAlpha([irot(1), optional(imir(0))])), 'malformed', /essential/);
});

test('an ispe may hold the size after the turn, wherever it is listed', async () => {
  const orders = [(list) => [...list, ispe(16, 24)], (list) => [ispe(16, 24), ...list]];
  for (const turns of [1, 3]) {
    const expected = await decode(withAlpha([irot(turns)]));
    for (const order of orders) {
      const file = withAlpha([irot(turns)], (item) => ({
        ...item,
        properties: order(without(item, 'ispe').properties),
      }));
      assert.deepEqual(await decode(file), expected);
      assert.deepEqual(await decode(streamOf(file, () => 1)), expected);
    }
  }
});

test('without a quarter turn, a frame is still scaled to its ispe', async () => {
  const item = without(image(1, colour), 'ispe');
  const properties = [...item.properties, ispe(16, 24), irot(2)];
  const { width, height } = await decode(avif({ items: [{ ...item, properties }] }));
  assert.deepEqual([width, height], [16, 24]);
});

test('an essential property that changes no pixel does not stop the picture', async () => {
  const expected = await decode(withAlpha([]));
  for (const type of ['prfr', 'udes', 'altt', 'crtt']) {
    assert.deepEqual(await decode(withAlpha([essential(fullBox(type, 0, 0, u8(0)))])), expected);
  }
});

test('the inspector says which browsers refuse such files, and points at the property', async () => {
  for (const [property, browsers] of [
    [optional(irot(1)), ['Chromium']],
    [essential(fullBox('prfr', 0, 0, u8(0))), ['Chromium', 'Firefox']],
  ]) {
    const file = avif({ items: [image(1, colour, { properties: [property] })] });
    const { browserNotes } = await inspect(file);
    assert.deepEqual(
      browserNotes
        .filter(({ tested }) => tested)
        .map(({ message, offset }) => [/^(\w+) .*refuses/.exec(message)[1], offset]),
      browsers.map((name) => [name, file.indexOf(property.type) - 4]),
    );
  }
});

test('layers are counted where no property tells of them', async () => {
  const coded = encodeLayered();
  for (const count of [1, 2, 3]) {
    const data = Buffer.concat(coded.layers.slice(0, count));
    const item = layeredImage(1, { ...coded, data }, { sizes: null, layer: null });
    const file = await open(avif({ items: [item] }));
    assert.equal(file.info.layerCount, count);
    file.close();
  }
});
