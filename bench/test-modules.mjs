// The benchmarks build their files with the tests' modules.

import { join } from 'node:path';
import { ROOT } from '../scripts/setup.mjs';

/**
 * A static import would make `tsc` check the module, which has no types.
 * @param {string} path within tests/, without `.mjs`
 */
export const testModule = (path) => import(join(ROOT, `tests/${path}.mjs`));
