// `npm run build`: everything in dist/, from a fresh clone.

import { ensureNodeModules } from './setup.mjs';
import { run } from './wasm/run.mjs';

await ensureNodeModules();
await run(process.execPath, ['scripts/build-wasm.mjs']);
// Imported only now that their dependencies are installed.
await (await import('./build/javascript.mjs')).buildJavaScript();
await (await import('./build/notices.mjs')).writeNotices();
