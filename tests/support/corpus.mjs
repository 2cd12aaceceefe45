// Finds the conformance corpus, which lives outside the repository.

import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const besideCheckout = fileURLToPath(new URL('../../../shared/corpus', import.meta.url));
const folder = resolve(process.env.AVIF_CORPUS ?? besideCheckout);
/** Whether the user has said to do without the corpus, which CI otherwise requires. */
export const corpusWaived = process.env.AVIF_CORPUS === 'none';
const present = !corpusWaived && existsSync(join(folder, 'manifest.json'));
const complaint = corpusWaived
  ? 'AVIF_CORPUS is none'
  : `no corpus in ${folder}; set AVIF_CORPUS to its folder, or to none to do without`;

if (!present && !corpusWaived && process.env.CI) throw new Error(complaint);
if (!present) console.warn(`SKIPPING what needs the corpus: ${complaint}`);

/** Options for a test that needs the corpus. */
export const needsCorpus = { skip: !present && complaint };

/**
 * One entry for each file; none without the corpus.
 * @type {({ path: string } & Record<string, any>)[]}
 */
export const manifest = present ? JSON.parse(readCorpus('manifest.json').toString()) : [];

/** @param {string} path */
export function corpusPath(path) {
  return join(folder, path);
}

/** @param {string} path */
export function readCorpus(path) {
  return readFileSync(corpusPath(path));
}
