// What a built application is made to do, in a browser and on a server, and the checks of that.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { after, before } from 'node:test';
import { PNG } from 'pngjs';
import { sendFile } from '../../scripts/static-files.mjs';
import { openBrowser } from '../support/browser.mjs';
import { assertColors, fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

export const FILE = `const file = 'data:image/avif;base64,${fixture('grid').toString('base64')}';`;

/**
 * A module that, in a page, decodes in the pool and through the polyfill, makes a JPEG, awaits the
 * expression `more`, and tells the parent.
 */
export const pageScript = (entry, more = '0') => `import { decode } from '${entry}';
  import { install } from '${entry === 'avifill' ? 'avifill/polyfill' : entry}';
  ${FILE}
  if (typeof document === 'object') {
    const { instantiate, Module } = WebAssembly;
    WebAssembly.instantiate = (module, imports) =>
      Module.exports(module).some(({ name }) => name === 'task_step')
        ? Promise.reject(new Error('decoded on the main thread'))
        : instantiate(module, imports);
    install();
    const image = Object.assign(new Image(), { src: file });
    decode(file)
      .then(async ({ data }) => {
        await Promise.all([image.decode(), decode(file, { format: 'jpeg' }), ${more}]);
        return [Array.from(data.subarray(0, 4)), image.naturalWidth];
      })
      .catch(String)
      .then((result) => parent.postMessage({ result }, '*'));
  }`;

/** A module that answers a posted AVIF file with a thumbnail. */
export const ROUTE = `import { decode } from 'avifill';
  export const thumbnail = async (request) =>
    new Response((await decode(request, { format: 'png', resize: { width: 64 } })).data);`;

export const NEXT_SITE = {
  'route.js': ROUTE,
  'main.js': pageScript('avifill'),
  'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
  'app/page.js': "'use client'; import '../main.js'; export default () => null;",
  'app/thumbnail/route.js': "export { thumbnail as POST } from '../../route.js';",
};

export async function assertRouteWorks(url) {
  const headers = { 'Content-Type': 'image/avif' };
  const response = await fetch(url, { method: 'POST', headers, body: fixture('grid') });
  assert.equal(response.status, 200);
  const picture = PNG.sync.read(Buffer.from(await response.arrayBuffer()));
  assert.equal(picture.height, 48);
  assertColors(quadrantsOf(picture), QUADRANTS);
}

/** Keeps a browser open for the tests of this file or suite. */
export function usePages(name) {
  let browser;
  before(async () => (browser = await openBrowser(name)));
  after(() => browser.close());

  async function resultOf(url) {
    await browser.visit('');
    return browser.evaluate((src) => {
      document.body.append(Object.assign(document.createElement('iframe'), { src }));
      return new Promise(
        (resolve) => (onmessage = ({ data }) => data.result && resolve(data.result)),
      );
    }, url);
  }
  async function serve(t, folder) {
    const server = createServer((request, response) =>
      sendFile(folder, request.url.split('?')[0], request, response),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    t.after(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}/`;
  }
  const assertWorks = async (url) => assert.deepEqual(await resultOf(url), [QUADRANTS[0], 256]);
  const assertFolderWorks = async (t, folder) => assertWorks(await serve(t, folder));
  return { resultOf, serve, assertWorks, assertFolderWorks };
}
