// A loopback HTTP server whose routes each test sets up for itself.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { ROOT } from '../../scripts/setup.mjs';
import { requestedRange, sendFile, sendSiteFile } from '../../scripts/static-files.mjs';

/**
 * @typedef {import('node:http').IncomingMessage} Request
 * @typedef {import('node:http').ServerResponse} Response
 * @typedef {(request: Request, response: Response) => unknown} Handler
 *
 * @typedef {object} Exchange One request for a file, as the server saw it
 * @property {number} index how many came before it
 * @property {{ start: number, end: number } | undefined} range
 * @property {number} sent bytes of body so far
 * @property {Promise<unknown>} closed
 * @property {Request} request
 * @property {Response} response
 *
 * @typedef {object} Answer
 * @property {number} status
 * @property {Record<string, string | number>} headers
 * @property {Uint8Array} body
 * @property {number} offset of the body in the file
 * @property {(write: (bytes: Uint8Array) => Promise<void>, body: Uint8Array) => Promise<unknown>} [send]
 *   sends the body in a manner of its own
 *
 * @typedef {(answer: Answer, exchange: Exchange) => Partial<Answer> | undefined} Quirk
 *   what a server does differently from a faultless one
 */

/**
 * Besides its routes, it serves www/, /dist/ and /fixtures/.
 * @param {Handler} [prepare] sees every request first
 */
export async function startServer(prepare) {
  /** @type {Map<string, Handler>} */
  const routes = new Map();
  /** @type {string[]} */
  const log = [];
  let lastId = 0;

  const server = createServer((request, response) => {
    const path = (request.url ?? '').replace(/\?.*/, '');
    log.push(path);
    prepare?.(request, response);
    const handler = routes.get(path);
    if (handler) return void handler(request, response);
    if (path.startsWith('/fixtures/'))
      return void sendFile(join(ROOT, 'tests'), path, request, response);
    if (path.startsWith('/dist/')) response.setHeader('Access-Control-Allow-Origin', '*');
    void sendSiteFile(path, request, response);
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  const origin = `http://127.0.0.1:${port}`;

  /**
   * Returns the route's URL.
   * @param {string} name a path, or else the ending of a new one
   * @param {Handler} handler
   */
  function route(name, handler) {
    const path = name.startsWith('/') ? name : `/route-${++lastId}${name}`;
    routes.set(path, handler);
    return origin + path;
  }

  return {
    origin,
    /** The path of every request so far. */
    log,
    route,

    /**
     * Serves a file at a new URL and records the requests for it.
     * @param {Uint8Array | string} content
     * @param {{ quirk?: Quirk, name?: string, type?: string }} [options]
     */
    file(content, { quirk, name = '.avif', type = 'image/avif' } = {}) {
      /** @type {Exchange[]} */
      const exchanges = [];
      const url = route(name, async (request, response) => {
        const [range, closed] = [requestedRange(request), once(response, 'close')];
        const exchange = { index: exchanges.length, range, sent: 0, closed, request, response };
        exchanges.push(exchange);
        const usual = answerFor(Buffer.from(content), range);
        usual.headers['Content-Type'] = type;
        await send({ ...usual, ...quirk?.(usual, exchange) }, exchange);
      });
      return { url, exchanges, sent: () => exchanges.reduce((sum, { sent }) => sum + sent, 0) };
    },

    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

/**
 * What a faultless server answers.
 * @param {Uint8Array} file
 * @param {Exchange['range']} [range]
 * @returns {Answer}
 */
export function answerFor(file, range) {
  const { start = 0, end = Infinity } = range ?? {};
  const body = file.subarray(start, end);
  /** @type {Answer['headers']} */
  const headers = { 'Content-Length': body.length };
  if (!range) return { status: 200, headers, body, offset: 0 };
  const part = body.length > 0 ? `${start}-${start + body.length - 1}` : '*';
  headers['Content-Range'] = `bytes ${part}/${file.length}`;
  return { status: body.length > 0 ? 206 : 416, headers, body, offset: start };
}

/**
 * @param {Answer} answer
 * @param {Exchange} exchange
 */
async function send({ status, headers, body, send = (write) => write(body) }, exchange) {
  const { response } = exchange;
  response.writeHead(status, headers);
  await send(async (bytes) => {
    if (response.destroyed) return;
    exchange.sent += bytes.length;
    await new Promise((resolve) => response.write(bytes, resolve));
  }, body);
  response.end();
}

/**
 * A quirk that keeps back the file's bytes from `limit` on, until a higher one is allowed.
 * @param {number} limit
 */
export function dam(limit) {
  /** @type {(() => void)[]} */
  const waiting = [];
  return {
    allow(newLimit = Infinity) {
      limit = newLimit;
      for (const resume of waiting.splice(0)) resume();
    },
    /** @type {Quirk} */
    quirk: ({ offset }) => ({
      async send(write, body) {
        for (let sent = 0; sent < body.length;) {
          const end = Math.min(limit - offset, body.length);
          if (end > sent) await write(body.subarray(sent, (sent = end)));
          else await new Promise((resolve) => waiting.push(() => resolve(undefined)));
        }
      },
    }),
  };
}

/**
 * Sends `length` bytes of the body, lets the client read them, and cuts the connection.
 * @param {number} length
 * @param {Exchange} exchange
 * @returns {Partial<Answer>}
 */
export const dropAfter = (length, { response }) => ({
  async send(write, body) {
    await write(body.subarray(0, length));
    if (body.length <= length) return;
    await new Promise((resolve) => response.socket?.end(() => resolve(undefined)));
    response.destroy();
  },
});
