// Shortens the names that a module imports its glue by. Each ends in a hash, which gzip cannot
// compress, and a first visit downloads it three times: in the module, the API and the worker.

import { leb128, readLeb128, sections } from './sections.mjs';

const IMPORT_SECTION = 2;
export const HASHED_NAME = /__wbg_\w+_([0-9a-f]{16})\b/g;

/**
 * Should two ever be the same, the glue has a duplicate export, and does not build.
 * @type {(name: string, hash: string) => string}
 */
export const shortName = (_, hash) => `_${hash.slice(0, 5)}`;

/** @param {Buffer} module all of whose imports are functions */
export function withShortImports(module) {
  const rewritten = sections(module).map(({ id, body, whole }) => {
    if (id !== IMPORT_SECTION) return whole;
    let [count, at] = readLeb128(body, 0);
    /** @type {Uint8Array[]} */
    const parts = [leb128(count)];
    for (; count > 0; count--) {
      for (let names = 0; names < 2; names++) {
        const [length, start] = readLeb128(body, at);
        const name = body.toString('latin1', start, (at = start + length));
        const short = Buffer.from(name.replace(HASHED_NAME, shortName), 'latin1');
        parts.push(leb128(short.length), short);
      }
      // The kind of import, and the index of its type.
      parts.push(body.subarray(at, (at = readLeb128(body, at + 1)[1])));
    }
    const imports = Buffer.concat(parts);
    return Buffer.concat([Buffer.of(id), leb128(imports.length), imports]);
  });
  return Buffer.concat([module.subarray(0, 8), ...rewritten]);
}
