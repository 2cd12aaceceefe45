// `npm start`: serves the demos to this machine as soon as the inspector is built, and builds the
// rest meanwhile. PORT chooses the port.

import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { ensureNodeModules, ROOT } from './setup.mjs';
import { sendSiteFileWhenBuilt } from './static-files.mjs';
import { findWasmBindgen } from './wasm/bindgen-command.mjs';
import { orExit } from './wasm/run.mjs';
import { findToolchain } from './wasm/toolchain.mjs';

await orExit(findToolchain());
// npm uses one core, so wasm-bindgen is compiled on another. The build reports it if that fails.
if (!process.env.AVIFILL_WASM_FROM) findWasmBindgen().catch(() => {});
await orExit(ensureNodeModules());
// Imported only now that its dependencies are installed.
const { buildInspectorFirst } = await import('./build-steps.mjs');
const { whenBuilt, finished } = await orExit(buildInspectorFirst());
const built = orExit(finished);

/** @type {Promise<unknown> | undefined} */
let making;
/** The zoom demo's picture takes some seconds, so it is made when it is first asked for. */
function ensureLargePicture() {
  if (existsSync(join(ROOT, 'www/samples/large.avif')) && !making) return;
  return (making ??= import('./make-large-picture.mjs').catch((error) =>
    console.error(`could not make the zoom demo's picture: ${error.message}`),
  ));
}

const server = createServer(async (request, response) => {
  const path = (request.url ?? '/').replace(/\?.*/, '');
  if (path === '/samples/large.avif') await ensureLargePicture();
  await sendSiteFileWhenBuilt(whenBuilt, path, request, response);
});
server.on('listening', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  const address = `http://127.0.0.1:${port}/`;
  console.log(`avifill is at ${address} (Ctrl+C stops it)`);
  // The compiler's output may have pushed the address off the screen.
  void built.then(() => console.error(`All of dist/ is built. The inspector is at ${address}`));
});
server.on('error', (/** @type {NodeJS.ErrnoException} */ error) => {
  if (error.code === 'EADDRINUSE' && !process.env.PORT) return void server.listen(0, '127.0.0.1');
  console.error(`could not start the server: ${error.message}`);
  process.exitCode = 1;
});
server.listen(Number(process.env.PORT ?? 8080), '127.0.0.1');
