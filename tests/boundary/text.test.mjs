import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from 'avifill';
import { flat } from '../support/av1.mjs';
import { avif, image } from '../support/files.mjs';

test('text is read without TextDecoder, as in old Edge', async (t) => {
  const name = 'é 日本 🙂 100%';
  const bytes = avif({ items: [image(1, flat([90, 120, 150]), { name })] });
  const { TextDecoder } = globalThis;
  t.after(() => Object.assign(globalThis, { TextDecoder }));
  globalThis.TextDecoder = undefined;
  const file = await open(bytes);
  assert.equal(file.info.items[0].name, name);
  file.close();
});
