// Where the cargo workspace is, and where the WebAssembly builds keep their work.

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const WORK = join(ROOT, 'target', 'wasm');
