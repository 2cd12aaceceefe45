// Lack of memory, on either side of the boundary, is a `limit` error and harms no instance.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { watchInstances } from '../robustness/instances.mjs';
import { fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

const instances = watchInstances();
after(() => instances.stop());

async function assertSameInstanceDecodes(instance) {
  assert.deepEqual(quadrantsOf(await decode(fixture('still'))), QUADRANTS);
  assert.equal(instances.latest('task_step'), instance);
}

for (const format of ['rgba8', 'planes']) {
  test(`when JavaScript has no room for ${format}`, async (t) => {
    const file = await open(fixture('green'));
    const instance = instances.latest('task_step');
    const Original = Uint8Array;
    t.after(() => (globalThis.Uint8Array = Original));
    globalThis.Uint8Array = new Proxy(Original, {
      construct(target, args) {
        // A length, or an array to copy. A view of a buffer takes no room.
        const length = typeof args[0] === 'number' ? args[0] : args[0]?.length;
        if (length >= 128 * 96) throw new RangeError('no room');
        return new target(...args);
      },
    });
    await assert.rejects(file.decode({ format }), { code: 'limit' });
    globalThis.Uint8Array = Original;
    await assertSameInstanceDecodes(instance);
    file.close();
  });
}

test('when wasm memory has no room for the file', async () => {
  configure({ limits: { maxBytes: 2 ** 32 } });
  const file = await open(fixture('still'));
  const instance = instances.latest('task_step');
  // No object in wasm32 may be this large. The pages are never touched, so they cost nothing.
  await assert.rejects(decode(new Uint8Array(2 ** 31 + 16)), { code: 'limit', message: /memory/ });
  await assertSameInstanceDecodes(instance);
  file.close();
});
