import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { configure, decode } from 'avifill';
import { assertColors, fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';
import { startServer } from '../support/server.mjs';

const location = new URL('../../dist/avifill.baseline.wasm', import.meta.url);
const wasm = readFileSync(location);
const server = await startServer();
after(server.close);

const assertDecodes = async () =>
  assert.deepEqual(quadrantsOf(await decode(fixture('still'))), QUADRANTS);

for (const [name, source] of Object.entries({
  bytes: wasm,
  'a compiled module': new WebAssembly.Module(wasm),
  'a file': location,
  'a URL': server.file(wasm, { type: 'application/wasm' }).url,
  'a URL with the wrong media type': server.file(wasm, { type: 'text/plain' }).url,
})) {
  test(`the decoder can be given as ${name}`, async () => {
    configure({ wasm: source });
    await assertDecodes();
  });
}

for (const [name, answer] of Object.entries({
  404: { status: 404, body: Buffer.from('no'), headers: {} },
  HTML: { body: Buffer.from('<!doctype html>'), headers: { 'Content-Type': 'text/html' } },
  'some other module': { body: Buffer.from('\0asm\x01\0\0\0'), headers: {} },
})) {
  test(`${name} in place of the decoder is a load error, and a retry succeeds`, async () => {
    const quirk = (_, { index }) => (index === 0 ? answer : undefined);
    const { url, exchanges } = server.file(wasm, { type: 'application/wasm', quirk });
    configure({ wasm: url });
    await assert.rejects(decode(fixture('still')), { code: 'load', message: new RegExp(url) });
    await assertDecodes();
    await assertDecodes();
    assert.equal(exchanges.length, 2);
  });
}

test('the ICC module is looked for beside the decoder, and only when a file needs it', async () => {
  configure({ wasm: server.file(wasm, { name: '/vendor/avifill.baseline.wasm' }).url });
  await assertDecodes();
  await assert.rejects(decode(fixture('icc-table')), {
    code: 'load',
    message: /vendor\/avifill\.icc\.wasm/,
  });

  const icc = readFileSync(new URL('avifill.icc.wasm', location));
  server.file(icc, { name: '/vendor/avifill.icc.wasm' });
  assertColors([quadrantsOf(await decode(fixture('icc-table')))[0]], [[40, 40, 200, 255]]);
});
