// Installs all that the build and the tests need, so that they can then run side by side.

import { ensureTestTools } from './test-tools.mjs';
import { prepareCargo } from './wasm/cargo.mjs';

await ensureTestTools();
await prepareCargo();
