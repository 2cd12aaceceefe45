import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { before, describe } from 'node:test';
import createGlue from '#bindings/decoder';
import { AvifError, configure } from 'avifill';

export const BUILDS = ['simd', 'baseline', 'small.simd', 'small.baseline'];

/** Decodes with one of `BUILDS` from now on, on new engines. */
export function useBuild(build, settings) {
  const wasm = new URL(`../../dist/avifill.${build}.wasm`, import.meta.url);
  configure({ wasm, ...settings });
}

/** Declares the same tests for the simd build and for the baseline build. */
export function withEachBuild(declare, options = {}) {
  for (const simd of [true, false]) {
    describe(simd ? 'simd build' : 'baseline build', options, () => {
      before(() => configure({ simd }));
      declare();
    });
  }
}

export function assertFails(promise, code, message) {
  return assert.rejects(promise, (error) => {
    assert.ok(error instanceof AvifError, String(error));
    assert.match(
      `${error.code}: ${error.message}`,
      new RegExp(`^${code}: .*(?:${message.source})`),
    );
    return true;
  });
}

/** The bindings of a new instance of one build, without the package around them. */
export function instantiate(build) {
  const glue = createGlue(TextDecoder);
  const code = readFileSync(new URL(`../../dist/avifill.${build}.wasm`, import.meta.url));
  const imports = { './avifill_bg.js': glue };
  glue.__wbg_set_wasm(new WebAssembly.Instance(new WebAssembly.Module(code), imports).exports);
  return glue;
}
