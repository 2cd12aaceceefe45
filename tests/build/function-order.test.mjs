// The order of a module's functions, which is chosen for gzip.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { orderBySimilarity } from '../../scripts/wasm/function-order.mjs';
import { seeded } from '../support/av1.mjs';

test('each function comes once, beside the one that it resembles', () => {
  const random = seeded(1);
  const noise = (length) => Buffer.from(Array.from({ length }, () => 256 * random()));
  const shared = Array.from({ length: 20 }, () => noise(300));
  // Functions n and n + 20 have half their bytes in common.
  const bodies = [...shared, ...shared].map((part) => Buffer.concat([noise(300), part]));

  const order = orderBySimilarity(bodies);
  assert.deepEqual(
    [...order].sort((a, b) => a - b),
    [...bodies.keys()],
  );
  for (let at = 0; at < order.length; at += 2) assert.equal(order[at] % 20, order[at + 1] % 20);
});
