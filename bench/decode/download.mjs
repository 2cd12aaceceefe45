// What a first visit costs: bytes, and the first decode in a new process.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync } from 'node:zlib';
import { gzipSize } from '../../scripts/wasm/finish.mjs';
import { corpusPath } from '../../tests/support/corpus.mjs';
import { printTable } from '../report.mjs';
import { CONTENDERS, readWasm } from './contenders.mjs';
import { FOX, UHD, ms, race, shortName } from './measure.mjs';

const NAMES = Object.keys(CONTENDERS);

/**
 * @param {string} name a contender
 * @param {string} path in the corpus
 * @returns {{ time: number, growth: number }} milliseconds, and bytes of WebAssembly memory
 */
export function firstDecode(name, path) {
  const script = fileURLToPath(new URL('first-decode.mjs', import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [script, name, corpusPath(path)]).toString());
}

export function sizes() {
  console.log('### Size\n\nThe WebAssembly file, in bytes.\n');
  printTable(
    ['Decoder', 'Raw', 'gzip -9', 'Brotli'],
    ['small.simd', 'small.baseline', ...NAMES].map((name) => {
      const small = new URL(`../../dist/avifill.${name}.wasm`, import.meta.url);
      const wasm = name in CONTENDERS ? readWasm(name) : readFileSync(small);
      const lengths = [wasm.length, gzipSize(wasm), brotliCompressSync(wasm).length];
      return [name, ...lengths.map((length) => length.toLocaleString('en'))];
    }),
  );
}

export async function coldStart() {
  const rows = [];
  for (const path of [FOX, UHD]) {
    const best = await race(
      NAMES.map((name) => () => firstDecode(name, path).time),
      5,
    );
    rows.push([shortName(path), ...best.map(ms)]);
  }
  console.log(
    '### From cold\n\nImport, compilation and first decode in a new process, in milliseconds.\n',
  );
  printTable(['File', ...NAMES], rows);
}
