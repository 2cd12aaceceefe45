import { retireEngines } from './engine/pool.js';
import { checkLimits, validateConfiguration, warnOfUnknown } from './options.js';
import { admit } from './session/queue.js';
import { settings } from './settings.js';
import type { Configuration } from './types.js';

const SETTINGS = ['wasm', 'iccWasm', 'simd', 'workers', 'workerUrl', 'concurrency', 'limits'];

/** Changes the given settings for files opened from now on. `undefined` restores a default. */
export function configure(configuration: Configuration = {}): void {
  validateConfiguration(configuration);
  warnOfUnknown('configuration', configuration, SETTINGS);
  checkLimits(configuration.limits);
  Object.assign(settings, configuration);
  retireEngines();
  admit();
}
