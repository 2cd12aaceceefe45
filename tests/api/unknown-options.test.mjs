import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configure, decode } from 'avifill';
import { inspect } from 'avifill/inspect';
import { fixture } from '../support/fixtures.mjs';

test('an unknown option gets one warning, and a known one none', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {});
  for (let round = 0; round < 2; round++) {
    await decode(fixture('still'), { colourSpace: 'srgb', format: 'rgba8' });
    await inspect(fixture('still'), { wasm: undefined });
    configure({ worker: 0, limits: { maxPixel: 1 } });
  }
  assert.deepEqual(
    warn.mock.calls.map((call) => call.arguments[1].split(' ').pop()),
    ['options.colourSpace', 'configuration.worker', 'limits.maxPixel'],
  );
});
