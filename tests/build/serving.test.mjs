// `npm start` serves while the last modules are being built.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { FIRST_BINDINGS } from '../../scripts/build-steps.mjs';
import { sendSiteFileWhenBuilt } from '../../scripts/static-files.mjs';
import { bind, BINDINGS, wrapGlue } from '../../scripts/wasm/bindings.mjs';
import { modulePath, prepareCargo } from '../../scripts/wasm/cargo.mjs';

const LATE = '/dist/avifill.baseline.wasm';

/** Asks for a module that is pending, and then for the page. */
async function askEarly(t) {
  const build = {};
  const pending = new Promise((resolve, reject) => Object.assign(build, { resolve, reject }));
  const server = createServer((request, response) =>
    sendSiteFileWhenBuilt(() => pending, request.url, request, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const answer = fetch(origin + LATE);
  const [, held] = await once(server, 'request');
  assert.match(await (await fetch(`${origin}/`)).text(), /<html/);
  assert.equal(held.headersSent, false);
  return { build, answer };
}

test('a request for a module waits until it is built, and holds up no other', async (t) => {
  const { build, answer } = await askEarly(t);
  build.resolve();
  const body = Buffer.from(await (await answer).arrayBuffer());
  assert.ok(body.equals(readFileSync(modulePath('baseline'))));
});

test('if the build fails, the module of an earlier build is not sent', async (t) => {
  const { build, answer } = await askEarly(t);
  build.reject(new Error('it does not compile'));
  assert.equal((await answer).status, 500);
});

test("the icc bindings that the pages start with are the shipped module's", async () => {
  const linked = await (await prepareCargo()).compile(FIRST_BINDINGS['icc.bindings'], 'avifill');
  const { glue } = await bind(linked, 'serving');
  assert.equal(wrapGlue(glue), readFileSync(join(BINDINGS, 'icc.js'), 'utf8'));
});
