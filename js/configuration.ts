// What `configure` accepts. A page that only shows images needs this, and not the rules for calls.

import { currentLimits } from './settings.js';
import type { Configuration } from './types.js';
import { integerFrom, isBytes, isUrl, ofType, validate, type Rule } from './validate.js';

export const WASM_RULE: Rule = [
  (value) => isUrl(value) || isBytes(value) || value instanceof WebAssembly.Module,
  'a URL, bytes or a WebAssembly.Module',
];

export function validateConfiguration(configuration: Configuration): void {
  const limit = integerFrom(1);
  validate('configuration', configuration, {
    wasm: WASM_RULE,
    iccWasm: WASM_RULE,
    simd: ofType('boolean'),
    workers: integerFrom(0),
    workerUrl: [isUrl, 'a URL'],
    concurrency: limit,
  });
  validate('limits', configuration.limits, {
    maxPixels: limit,
    maxBytes: limit,
    maxDepth: limit,
    maxFrames: limit,
  });
}

/** The script tag leaves this to the script that it loads later, to save its own bytes. */
export function checkLimits(limits: object | undefined): void {
  const names = Object.keys(currentLimits());
  for (const name of names) validate('limits', limits, { [name]: integerFrom(1) });
  warnOfUnknown('limits', limits, names);
}

const warnings: Record<string, boolean> = {};

/** Another field may be misspelt, or be meant for a later release. It gets one warning. */
export function warnOfUnknown(name: string, fields: object | undefined, known: string[]): void {
  for (const key of Object.keys(fields ?? {})) {
    const warning = `avifill ignores the unknown ${name}.${key}`;
    if (known.includes(key) || warnings[warning]) continue;
    warnings[warning] = true;
    console.warn('%s', warning);
  }
}
