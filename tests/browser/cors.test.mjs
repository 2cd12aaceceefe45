import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { fixture, fixtureLayers, referenceHash } from '../support/fixtures.mjs';
import { answerFor, startServer } from '../support/server.mjs';
import { API, inBrowsers } from './pages.mjs';

const layered = fixture('layered');
const expected = referenceHash(layered);
const other = await startServer();
after(other.close);

const CORS = { 'Access-Control-Allow-Origin': '*', 'Cache-Control': 'no-store' };
const NOTHING = Buffer.alloc(0);

/** Old browsers send a preflight for any Range; new ones for none of ours. */
const serve = (quirk, preflight = { ...CORS, 'Access-Control-Allow-Headers': 'Range' }) =>
  other.file(layered, {
    quirk: (answer, exchange) =>
      exchange.request.method === 'OPTIONS'
        ? { status: 204, headers: preflight, body: NOTHING }
        : quirk(answer, exchange),
  });

inBrowsers(['chromium', 'firefox', 'webkit', 'chromium-69'], (browser) => {
  async function hashOf(url, layer) {
    await browser.visit(API);
    return browser.evaluate(
      async (url, layer) => {
        const { y, u, v } = await avifill.decode(url, { layer, format: 'planes' });
        const digest = await crypto.subtle.digest(
          'SHA-256',
          await new Response(new Blob([y, u, v])).arrayBuffer(),
        );
        return Array.from(new Uint8Array(digest), (byte) =>
          byte.toString(16).padStart(2, '0'),
        ).join('');
      },
      url,
      layer,
    );
  }

  test('with Content-Range and ETag hidden and no Content-Length, Range still saves bytes', async () => {
    const quirk = ({ headers }) => ({
      headers: {
        ...CORS,
        ETag: '"1"',
        ...(headers['Content-Range'] && { 'Content-Range': headers['Content-Range'] }),
      },
    });
    assert.equal(await hashOf(serve(quirk).url, 2), expected);
    const preview = serve(quirk);
    await hashOf(preview.url, 1);
    assert.equal(preview.sent(), fixtureLayers().ends[1]);
    const preflights = preview.exchanges.filter(({ request }) => request.method === 'OPTIONS');
    if (browser.name !== 'chromium-69') assert.equal(preflights.length, 0);
  });

  test('a refusal of Range leads to a plain GET', async () => {
    const { url, exchanges } = serve(
      ({ headers }, { range }) => ({ headers: range ? headers : { ...headers, ...CORS } }),
      {},
    );
    assert.equal(await hashOf(url, 2), expected);
    assert.equal(exchanges.at(-1).range, undefined);
  });

  test('a hidden compression of parts does no harm', async () => {
    const { url } = serve((_, { range }) => {
      const answer = answerFor(gzipSync(layered), range);
      return { ...answer, headers: { ...answer.headers, ...CORS, 'Content-Encoding': 'gzip' } };
    });
    assert.equal(await hashOf(url, 2), expected);
  });

  test('without CORS headers, the error says so', async () => {
    await assert.rejects(
      hashOf(other.file(layered).url, 0),
      /AvifError: could not fetch .* CORS headers/,
    );
  });
});
