// Installs all that the build and the tests need, so that they can then run side by side.

import { ensureBuildTools } from './setup.mjs';
import { ensureTestTools } from './test-tools.mjs';
import { orExit } from './wasm/run.mjs';

await orExit(ensureBuildTools());
await ensureTestTools();
// Imported only now that its dependencies are installed.
await (await import('./wasm/cargo.mjs')).prepareCargo();
