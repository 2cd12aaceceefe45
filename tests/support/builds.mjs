import assert from 'node:assert/strict';
import { before, describe } from 'node:test';
import { AvifError, configure } from 'avifill';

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
