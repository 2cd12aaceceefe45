// What a benchmark does when the corpus, which is not in the repository, is missing.

import { needsCorpus } from '../tests/support/corpus.mjs';

export const HAS_CORPUS = !needsCorpus.skip;

/** @param {string} what */
export function sayNotRun(what) {
  console.log(`Not run without the corpus, which CONTRIBUTING.md describes: ${what}.\n`);
}

/**
 * Ends the process, without an error, if there is no corpus.
 * @param {string} benchmark
 */
export function exitWithoutCorpus(benchmark) {
  if (HAS_CORPUS) return;
  sayNotRun(`the benchmark \`${benchmark}\``);
  process.exit(0);
}
