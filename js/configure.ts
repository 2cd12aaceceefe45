import { retireEngines } from './engine/pool.js';
import { checkLimits, validateConfiguration, warnOfUnknown, WASM_RULE } from './configuration.js';
import { trimFrameCache } from './session/frame-cache.js';
import { admit } from './session/queue.js';
import { settings } from './settings.js';
import type { Configuration } from './types.js';
import { integerFrom, validate } from './validate.js';

const SETTINGS = [
  'wasm',
  'iccWasm',
  'jpegWasm',
  'simd',
  'workers',
  'workerUrl',
  'concurrency',
  'cacheBytes',
  'limits',
];

/** Changes the given settings for files opened from now on. `undefined` restores a default. */
export function configure(configuration: Configuration = {}): void {
  validateConfiguration(configuration);
  validate('configuration', configuration, { jpegWasm: WASM_RULE, cacheBytes: integerFrom(0) });
  warnOfUnknown('configuration', configuration, SETTINGS);
  checkLimits(configuration.limits);
  Object.assign(settings, configuration);
  retireEngines();
  admit();
  trimFrameCache();
}
