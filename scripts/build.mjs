// `npm run build`: everything in dist/, from a fresh clone. Compiling the WebAssembly takes minutes;
// AVIFILL_WASM_FROM may name the dist/ of another checkout of the same commit to copy it from,
// along with its bindings.

import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ensureNodeModules, ROOT } from './setup.mjs';
import { run } from './wasm/run.mjs';

await ensureNodeModules();
const prebuilt = process.env.AVIFILL_WASM_FROM;
if (prebuilt) {
  for (const name of readdirSync(prebuilt).filter((name) => name.endsWith('.wasm'))) {
    cpSync(join(prebuilt, name), join(ROOT, 'dist', name));
  }
  const bindings = join('target', 'bindings');
  cpSync(join(prebuilt, '..', bindings), join(ROOT, bindings), { recursive: true });
} else {
  await run(process.execPath, [join(ROOT, 'scripts/build-wasm.mjs')]);
}
// Imported only now that their dependencies are installed.
await (await import('./build/javascript.mjs')).buildJavaScript();
await (await import('./build/notices.mjs')).writeNotices();
