// `npm run build`: everything in dist/, from a fresh clone. Compiling the WebAssembly takes minutes;
// AVIFILL_WASM_FROM may name the dist/ of another checkout of the same commit to copy it from,
// along with its bindings.

import { ensureBuildTools } from './setup.mjs';
import { orExit } from './wasm/run.mjs';

await orExit(ensureBuildTools());
// Imported only now that its dependencies are installed.
const { buildEverything } = await import('./build-steps.mjs');
await orExit(buildEverything());
