// A slow link that all responses share, and a loopback server behind one.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';

const BYTES_PER_MS = 1_600_000 / 8 / 1000;
const LATENCY_MS = 150;
const PACKET_BYTES = 1460;

/** @type {Record<string, string>} */
const MEDIA_TYPES = {
  '.avif': 'image/avif',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.wasm': 'application/wasm',
};

/** @typedef {{ path: string, start: number, end?: number, sent: number }} Transfer */

/** Returns the way to send a body over a link of its own. */
export function createLink() {
  /** When the link will have sent all that it has been given. */
  let freeAt = 0;

  /**
   * @param {(packet: Uint8Array) => unknown} write gives false if the client has gone
   * @param {Uint8Array} body
   * @param {number} [askedAt]
   */
  return async function send(write, body, askedAt = performance.now()) {
    await sleep(askedAt + LATENCY_MS - performance.now());
    // Each response queues one packet at a time, so they take turns. A timer is a little late, and
    // the link makes that up on the next packet.
    for (let sent = 0, slack = 0; sent < body.length; sent += PACKET_BYTES, slack = 5) {
      const packet = body.subarray(sent, sent + PACKET_BYTES);
      freeAt = Math.max(freeAt, performance.now() - slack) + packet.length / BYTES_PER_MS;
      await sleep(freeAt - performance.now());
      if ((await write(packet)) === false) return;
    }
  };
}

/**
 * Serves `files` and dist/ as a static host would: gzipped where that helps, and cacheable.
 * @param {Record<string, Uint8Array | string>} files by path
 */
export async function startSlowServer(files) {
  /** @type {Transfer[]} */
  const transfers = [];
  const send = createLink();

  /** @param {string} path */
  function bodyOf(path) {
    const isBuilt = /^\/dist\/[\w.]+$/.test(path);
    const content = isBuilt ? readFileSync(new URL(`../..${path}`, import.meta.url)) : files[path];
    return path.endsWith('.avif') ? Buffer.from(content) : gzipSync(content, { level: 9 });
  }

  const server = createServer(async (request, response) => {
    const path = request.url ?? '';
    if (!path.startsWith('/dist/') && !(path in files)) return void response.writeHead(404).end();
    /** @type {Transfer} */
    const transfer = { path, start: performance.now(), sent: 0 };
    transfers.push(transfer);
    const body = bodyOf(path);
    // Node holds the headers back until the first write.
    response.writeHead(200, {
      'Content-Type': MEDIA_TYPES[extname(path)],
      'Content-Length': body.length,
      'Cache-Control': 'max-age=3600',
      ...(path.endsWith('.avif') ? {} : { 'Content-Encoding': 'gzip' }),
    });
    const write = (/** @type {Uint8Array} */ packet) => {
      response.write(packet);
      transfer.sent += packet.length;
      return !response.destroyed;
    };
    await send(write, body, transfer.start);
    transfer.end = performance.now();
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  return {
    origin: `http://127.0.0.1:${port}`,
    transfers,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
