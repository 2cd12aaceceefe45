// `npm start`: builds, then serves the demos to this machine. PORT chooses the port.

import { createServer } from 'node:http';
import { sendSiteFile } from './static-files.mjs';

await import('./build.mjs');

const server = createServer((request, response) => {
  void sendSiteFile((request.url ?? '/').replace(/\?.*/, ''), request, response);
});
server.on('listening', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.log(`avifill is at http://127.0.0.1:${port}/ (Ctrl+C stops it)`);
});
server.on('error', (/** @type {NodeJS.ErrnoException} */ error) => {
  if (error.code === 'EADDRINUSE' && !process.env.PORT) return void server.listen(0, '127.0.0.1');
  console.error(`could not start the server: ${error.message}`);
  process.exitCode = 1;
});
server.listen(Number(process.env.PORT ?? 8080), '127.0.0.1');
