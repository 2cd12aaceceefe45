import { retireEngines } from './engine/pool.js';
import { settings } from './settings.js';
import type { Configuration } from './types.js';
import { integerFrom, isBytes, isUrl, ofType, validate, type Rule } from './validate.js';

/** Changes the given settings for files opened from now on. `undefined` restores a default. */
export function configure(configuration: Configuration = {}): void {
  const wasm: Rule = [
    (value) => isUrl(value) || isBytes(value) || value instanceof WebAssembly.Module,
    'a URL, bytes or a WebAssembly.Module',
  ];
  const limit = integerFrom(1);
  validate('configuration', configuration, {
    wasm,
    iccWasm: wasm,
    simd: ofType('boolean'),
    workers: integerFrom(0),
    workerUrl: [isUrl, 'a URL'],
  });
  validate('limits', configuration.limits, {
    maxPixels: limit,
    maxBytes: limit,
    maxDepth: limit,
    maxFrames: limit,
  });

  Object.assign(settings, configuration);
  retireEngines();
}
