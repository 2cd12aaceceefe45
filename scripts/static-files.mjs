// Serves the demos and the built package, for `npm start` and for the tests.

import { readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { ROOT } from './setup.mjs';

/** @type {Record<string, string>} */
const MEDIA_TYPES = {
  '.avif': 'image/avif',
  '.css': 'text/css',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

/**
 * The part of a file that a request asks for. `end` is exclusive, and may be past the file's end.
 * @param {import('node:http').IncomingMessage} request
 */
export function requestedRange(request) {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
  if (first === undefined) return undefined;
  return { start: Number(first), end: last ? Number(last) + 1 : Infinity };
}

/**
 * Answers with a file from under `folder`, honouring Range.
 * @param {string} folder
 * @param {string} path as in the URL
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 */
export async function sendFile(folder, path, request, response) {
  let file, body;
  try {
    file = join(folder, decodeURIComponent(path).replace(/\/$/, '/index.html'));
    if (!file.startsWith(join(folder, sep))) throw new Error('outside the folder');
    body = await readFile(file);
  } catch {
    return void response.writeHead(404, { 'Content-Type': 'text/plain' }).end('Not found\n');
  }
  response.setHeader('Content-Type', MEDIA_TYPES[extname(file)] ?? 'application/octet-stream');
  response.setHeader('Cache-Control', 'no-cache');
  const range = requestedRange(request);
  if (range) {
    const end = Math.min(range.end, body.length);
    const satisfiable = range.start < end;
    const part = satisfiable ? `${range.start}-${end - 1}` : '*';
    response.statusCode = satisfiable ? 206 : 416;
    response.setHeader('Content-Range', `bytes ${part}/${body.length}`);
    body = body.subarray(range.start, end);
  }
  response.end(body);
}

/**
 * www/ at the root, and dist/ under /dist/.
 * @param {string} path
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 */
export function sendSiteFile(path, request, response) {
  return path.startsWith('/dist/')
    ? sendFile(join(ROOT, 'dist'), path.slice('/dist'.length), request, response)
    : sendFile(join(ROOT, 'www'), path, request, response);
}

/**
 * As `sendSiteFile`, but a file that is still being built is sent once it is ready.
 * @param {(name: string) => Promise<unknown> | undefined} whenBuilt for a file of dist/
 * @param {string} path
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 */
export async function sendSiteFileWhenBuilt(whenBuilt, path, request, response) {
  try {
    if (path.startsWith('/dist/')) await whenBuilt(path.slice('/dist/'.length));
  } catch {
    return void response.writeHead(500, { 'Content-Type': 'text/plain' }).end('The build failed\n');
  }
  return sendSiteFile(path, request, response);
}
