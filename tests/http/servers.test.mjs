// Servers that do not follow the rules. The cross-origin ones are in tests/browser/cors.test.mjs.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { configure, decode, open } from 'avifill';
import { layeredFile } from '../support/simple-files.mjs';
import { collect, until } from '../support/async.mjs';
import {
  fixture,
  fixtureLayers,
  QUADRANTS,
  quadrantsOf,
  referenceHash,
} from '../support/fixtures.mjs';
import { yuvHash } from '../support/pixels.mjs';
import { answerFor, dam, dropAfter, startServer } from '../support/server.mjs';

const { size, layers, ends } = fixtureLayers();
const layered = fixture('layered');
const expected = referenceHash(layered);
const server = await startServer();
after(server.close);

const withoutHeaders = (headers, ...names) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
const capped = (file, { start, end }, most) =>
  answerFor(file, { start, end: Math.min(end, start + most) });

/** Each takes the file and gives a quirk. */
const SERVERS = {
  'ignores Range': (file) => () => answerFor(file),
  'ignores Range after the first request':
    (file) =>
    (_, { index }) =>
      index > 0 ? answerFor(file) : undefined,
  'sends the part as a 200': () => () => ({ status: 200 }),
  'sends the part as a 200 with no Content-Range':
    () =>
    ({ headers }) => ({
      status: 200,
      headers: withoutHeaders(headers, 'Content-Range'),
    }),
  'sends the part as a 200 with no headers at all': () => () => ({ status: 200, headers: {} }),
  'sends less than asked':
    (file) =>
    (_, { range }) =>
      range && capped(file, range, 20_000),
  'sends a byte for each request':
    (file) =>
    (_, { range }) =>
      range && capped(file, range, 1),
  'sends nothing for each request':
    () =>
    (_, { range }) =>
      range && { body: Buffer.alloc(0), headers: {} },
  'starts earlier than asked':
    (file) =>
    (_, { range }) =>
      range && answerFor(file, { ...range, start: range.start & ~4095 }),
  'starts later than asked':
    (file) =>
    (_, { range }) =>
      range && answerFor(file, { ...range, start: range.start + 1 }),
  'tells neither range nor length': () => () => ({ headers: {} }),
  'tells neither range nor length, and sends less than asked':
    (file) =>
    (_, { range }) => ({
      ...(range && capped(file, range, 9000)),
      headers: {},
    }),
  'answers 416 to every range':
    () =>
    (_, { range }) =>
      range && { status: 416, headers: {}, body: Buffer.alloc(0) },
  'compresses the part':
    () =>
    ({ headers, body }) => ({
      body: gzipSync(body),
      headers: { ...withoutHeaders(headers, 'Content-Length'), 'Content-Encoding': 'gzip' },
    }),
  'sends parts of the compressed file':
    (file) =>
    (_, { range }) => {
      const answer = answerFor(gzipSync(file), range);
      return { ...answer, headers: { ...answer.headers, 'Content-Encoding': 'gzip' } };
    },
  'drops the first two connections': () => (_, exchange) =>
    exchange.index < 2 ? dropAfter(9000, exchange) : undefined,
  'has a new ETag for each request':
    () =>
    ({ headers }, { index }) => ({ headers: { ...headers, ETag: `"${index}"` } }),
};

for (const [name, quirkFor] of Object.entries(SERVERS)) {
  test(`a server that ${name}`, async () => {
    for (const bytes of [layered, layeredFile(size, layers, { metaLast: true })]) {
      const { url, exchanges } = server.file(bytes, { quirk: quirkFor(bytes) });
      const file = await open(url);
      const steps = await collect(file.refinements({ format: 'planes' }));
      file.close();
      assert.equal(yuvHash(steps.at(-1)), expected);
      assert.ok(exchanges.length <= 24, `${exchanges.length} requests`);
      for (const { request } of exchanges) {
        assert.match(request.headers.range ?? 'bytes=0-', /^bytes=\d+-\d*$/);
        assert.equal(request.headers['if-range'], undefined);
      }

      const whole = server.file(bytes, { quirk: quirkFor(bytes) });
      assert.equal(yuvHash(await decode(whole.url, { format: 'planes' })), expected);
      const cut = bytes.subarray(0, 70_000);
      const truncated = server.file(cut, { quirk: quirkFor(cut) });
      await assert.rejects(decode(truncated.url, { layer: 2 }), { code: 'truncated' });
    }
  });
}

test('without Range, a preview still ends the download when there is enough', async () => {
  const gate = dam(ends[0]);
  const { url, exchanges } = server.file(layered, {
    quirk: (_, exchange) => ({ ...answerFor(layered), ...gate.quirk({ offset: 0 }, exchange) }),
  });
  assert.equal((await decode(url, { layer: 0 })).width, 640);
  await exchanges[0].closed;
  assert.equal(exchanges.length, 1);
});

test('a 416 because the range overshoots a small file', async () => {
  const quirk = (_, { range }) => range && { status: 416, headers: {}, body: Buffer.alloc(0) };
  assert.deepEqual(
    quadrantsOf(await decode(server.file(fixture('still'), { quirk }).url, { layer: 0 })),
    QUADRANTS,
  );
});

const sameSize = Buffer.concat([
  fixture('still'),
  Buffer.alloc(layered.length - fixture('still').length),
]);
for (const [sign, next, headersFor] of [
  ['its ETag', sameSize, (version) => ({ ETag: `"${version}"` })],
  [
    'its Last-Modified',
    sameSize,
    (version) => ({ 'Last-Modified': new Date(version * 1e9).toUTCString() }),
  ],
  ['its size', Buffer.concat([sameSize, Buffer.alloc(9)]), () => ({})],
  ['a 416', fixture('still'), () => ({})],
]) {
  test(`a file that changes, as told by ${sign}, is read afresh`, async () => {
    const { url } = server.file(layered, {
      quirk(_, { index, range }) {
        const answer = answerFor(index === 0 ? layered : next, range);
        return { ...answer, headers: { ...answer.headers, ...headersFor(Math.min(index, 1)) } };
      },
    });
    const file = await open(url);
    assert.equal(file.info.width, 640);
    assert.deepEqual(quadrantsOf(await file.decode()), QUADRANTS);
    assert.equal(file.info.width, 64);
    file.close();
  });
}

test('a dropped connection is resumed where it stopped', async () => {
  const gate = dam(40_000);
  const { url, exchanges } = server.file(layered, {
    quirk: (answer, exchange) => (exchange.index === 0 ? gate.quirk(answer, exchange) : undefined),
  });
  const onProgress = (loaded) => loaded === 40_000 && exchanges[0].response.destroy();
  assert.equal(yuvHash(await decode(url, { format: 'planes', onProgress })), expected);
  assert.deepEqual(exchanges[1].range, { start: 40_000, end: layered.length });
});

test('a connection that keeps dropping fails after the last good layer, and can be retried', async () => {
  let healthy = false;
  const { url, exchanges } = server.file(layered, {
    quirk: (_, exchange) => (healthy || exchange.index === 0 ? undefined : dropAfter(10, exchange)),
  });
  const file = await open(url);
  const steps = file.refinements();
  assert.equal((await steps.next()).value.layer, 0);
  await assert.rejects(collect(steps), { code: 'network' });
  assert.ok(exchanges.length <= 8, `${exchanges.length} requests`);
  healthy = true;
  assert.equal(yuvHash(await file.decode({ format: 'planes' })), expected);
  file.close();
});

test('one byte for each chunk', async () => {
  async function send(write, body) {
    for (let i = 0; i < body.length; i++) await write(body.subarray(i, i + 1)).then(nextTurn);
  }
  const { url } = server.file(fixture('grid'), { quirk: () => ({ send }) });
  assert.deepEqual(quadrantsOf(await decode(url)), QUADRANTS);
});

test('redirects are followed, and other statuses are named', async () => {
  const target = server.file(layered);
  const redirect = server.route('.avif', (_, response) =>
    response.writeHead(302, { Location: target.url }).end(),
  );
  assert.equal(yuvHash(await decode(redirect, { layer: 2, format: 'planes' })), expected);
  for (const status of [404, 500]) {
    const { url, exchanges } = server.file('', { quirk: () => ({ status }) });
    await assert.rejects(open(url), {
      code: 'network',
      message: `${url} has HTTP status ${status}`,
    });
    assert.equal(exchanges.length, 1);
  }
});

test('an endless body ends at maxBytes', async (t) => {
  configure({ limits: { maxBytes: 1 << 20 } });
  t.after(() => configure({ limits: undefined }));
  const ftyp = layered.subarray(0, layered.readUInt32BE(0));
  const free = Buffer.concat([
    Buffer.from([0, 1, 0, 0]),
    Buffer.from('free'),
    Buffer.alloc(0x10000 - 8),
  ]);
  const { url, exchanges } = server.file('', {
    quirk: (_, { response }) => ({
      status: 200,
      headers: {},
      async send(write) {
        for (await write(ftyp); !response.destroyed;) await write(free);
      },
    }),
  });
  await assert.rejects(decode(url), { code: 'limit', message: /maxBytes/ });
  await exchanges[0].closed;
});

test('an abort ends the connection, before the headers or after', async () => {
  let closed;
  const silent = server.route('.avif', (_, response) => {
    closed = false;
    response.on('close', () => (closed = true));
  });
  const stalled = server.file(layered, dam(ends[0]));
  for (const [url, hasStarted, hasEnded] of [
    [silent, () => closed === false, () => closed],
    [stalled.url, () => stalled.sent() > 0, () => stalled.exchanges[0].closed],
  ]) {
    const aborter = new AbortController();
    const decoding = decode(url, { signal: aborter.signal });
    await until(hasStarted);
    aborter.abort();
    await assert.rejects(decoding, { name: 'AbortError' });
    await until(hasEnded);
  }
});

test('a fetch of your own sees every request', async () => {
  const { url } = server.file(layered, {
    quirk: (_, { request }) => (request.headers['x-token'] === 'yes' ? undefined : { status: 401 }),
  });
  const withToken = (url, init) =>
    fetch(url, { ...init, headers: { ...init.headers, 'X-Token': 'yes' } });
  assert.equal(
    yuvHash(await decode(url, { layer: 2, format: 'planes', fetch: withToken })),
    expected,
  );
});
