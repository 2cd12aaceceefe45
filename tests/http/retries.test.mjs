// Servers that go away, refuse for a while, or describe one file in two ways.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { decode, open, render } from 'avifill';
import { until } from '../support/async.mjs';
import { fixture, referenceHash } from '../support/fixtures.mjs';
import { yuvHash } from '../support/pixels.mjs';
import { answerFor, dropAfter, startServer } from '../support/server.mjs';

const layered = fixture('layered');
const expected = referenceHash(layered);
const server = await startServer();
after(server.close);

const NOTHING = Buffer.alloc(0);
const refusal = (status, headers = {}) => ({ status, headers, body: NOTHING });
const hangUp = ({ response }) => (response.destroy(), refusal(200));

globalThis.ImageData ??= class {
  constructor(data, width, height) {
    Object.assign(this, { data, width, height });
  }
};
const canvas = () => ({ getContext: () => ({ putImageData() {} }) });

const CALLS = {
  async decode(url) {
    assert.equal(yuvHash(await decode(url, { format: 'planes' })), expected);
  },
  async open(url) {
    const file = await open(url);
    assert.equal(yuvHash(await file.decode({ format: 'planes' })), expected);
    file.close();
  },
  async render(url) {
    const target = canvas();
    await render(url, target).done;
    assert.equal(target.width, 640);
  },
};

/** Drops the first connection, and answers the next `count` requests with `failure`. */
const afterDrop = (count, failure) => (_, exchange) =>
  exchange.index === 0
    ? dropAfter(9000, exchange)
    : exchange.index <= count
      ? failure(exchange)
      : undefined;

/** Each makes a quirk. Every one of these downloads must go on where it stopped. */
const RESUMABLE = {
  'is away for 300 ms after a drop'() {
    let back;
    return (_, exchange) => {
      if (exchange.index === 0) return dropAfter(9000, exchange);
      back ??= Date.now() + 300;
      // Only a request with a range brings it back, so that the test does not depend on timing.
      if (Date.now() > back && exchange.range) back = 0;
      return back ? hangUp(exchange) : undefined;
    };
  },
  'answers a resume with 429': () => afterDrop(2, () => refusal(429)),
  'answers a resume with 503': () => afterDrop(3, () => refusal(503)),
  'drops every connection after a little progress': () => (_, exchange) =>
    dropAfter(4000, exchange),
  'gives a weak ETag and then the strong one': () => (answer, exchange) => ({
    ...(exchange.index === 0 && dropAfter(9000, exchange)),
    headers: { ...answer.headers, ETag: exchange.index === 0 ? 'W/"x"' : '"x"' },
  }),
  'gives one strong ETag with two dates': () => (answer, exchange) => ({
    ...(exchange.index === 0 && dropAfter(9000, exchange)),
    headers: {
      ...answer.headers,
      ETag: '"x"',
      'Last-Modified': new Date(exchange.index * 1e9).toUTCString(),
    },
  }),
};

for (const [call, run] of Object.entries(CALLS)) {
  for (const [name, makeQuirk] of Object.entries(RESUMABLE)) {
    test(`${call} resumes from a server that ${name}`, async () => {
      const { url, exchanges } = server.file(layered, { quirk: makeQuirk() });
      await run(url);
      assert.ok(exchanges.at(-1).range.start > 0);
    });
  }

  for (const status of [400, 501]) {
    test(`${call} makes a plain GET where Range gets ${status}`, async () => {
      let plain = 0;
      const quirk = (_, exchange) =>
        exchange.range ? refusal(status) : plain++ === 0 ? dropAfter(9000, exchange) : undefined;
      await run(server.file(layered, { quirk }).url);
    });
  }

  test(`${call} asks a server that chooses the format for AVIF`, async () => {
    const quirk = (_, { request }) =>
      request.headers.accept.includes('image/avif') ? undefined : answerFor(Buffer.from('a PNG'));
    await run(server.file(layered, { quirk }).url);
  });
}

test('Retry-After is honoured, unless it is too long to wait for', async () => {
  const times = [];
  const refuse = () => refusal(503, { 'Retry-After': '1' });
  const patient = (answer, exchange) => (
    times.push(Date.now()),
    afterDrop(1, refuse)(answer, exchange)
  );
  await CALLS.decode(server.file(layered, { quirk: patient }).url);
  assert.ok(times[2] - times[1] >= 990);

  const quirk = afterDrop(1, () => refusal(429, { 'Retry-After': '3600' }));
  await assert.rejects(decode(server.file(layered, { quirk }).url), {
    code: 'network',
    message: /429/,
  });
});

test('a server that stays away is given up, with no word of CORS', async () => {
  const gone = server.file(layered, { quirk: afterDrop(Infinity, hangUp) });
  const neverThere = server.file(layered, { quirk: (_, exchange) => hangUp(exchange) });
  for (const { url, exchanges } of [gone, neverThere]) {
    await assert.rejects(
      decode(url),
      ({ code, message }) => code === 'network' && !message.includes('CORS'),
    );
    assert.ok(exchanges.length <= 14, `${exchanges.length} requests`);
  }
});

test('an abort ends the wait for a retry, and leaves no timer', async () => {
  const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;
  const quirk = afterDrop(1, () => refusal(503, { 'Retry-After': '14' }));
  const { url, exchanges } = server.file(layered, { quirk });
  const aborter = new AbortController();
  const decoding = decode(url, { signal: aborter.signal });
  await until(() => exchanges.length === 2 && timers() > 0);
  aborter.abort();
  await assert.rejects(decoding, { name: 'AbortError' });
  await new Promise(setImmediate);
  assert.deepEqual([timers(), exchanges.length], [0, 2]);
});
