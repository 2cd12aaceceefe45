// Shortens the names by which a module and its glue know each other. Many end in a hash, which gzip
// cannot compress, and a first visit downloads each twice: in the module and in the worker.

import { createHash } from 'node:crypto';
import { leb128, readLeb128, sections } from './sections.mjs';

/** How many names begin an entry, by section: imports have their module's and their own. */
const NAMES_PER_ENTRY = new Map([
  [2, 2],
  [7, 1],
]);
/** Those that only wasm-bindgen's own code uses. */
const LONG_NAME = /\b__wbg_(get_\w+|\w+_[0-9a-f]{16}|region_new)\b|\b__wbindgen_(?!start)\w+/g;
/** wasm-bindgen exports these for a kind of glue that we do not make. */
const UNUSED = ['__abort_handler', '__instance_terminated'];

/**
 * Should two names ever come out the same, the glue or the module has a duplicate export, and does
 * not build.
 * @param {string} text
 */
export function shortened(text) {
  return text.replace(LONG_NAME, (name) => {
    const hash = createHash('sha256').update(name).digest().readUInt32BE();
    return `_${(hash % 36 ** 4).toString(36)}`;
  });
}

/** @param {Buffer} module all of whose imports are functions */
export function withShortNames(module) {
  const rewritten = sections(module).map(({ id, body, whole }) => {
    const nameCount = NAMES_PER_ENTRY.get(id);
    if (!nameCount) return whole;
    let [count, at] = readLeb128(body, 0);
    const entries = [];
    for (; count > 0; count--) {
      const names = Array.from({ length: nameCount }, () => {
        const [length, start] = readLeb128(body, at);
        return shortened(body.toString('latin1', start, (at = start + length)));
      });
      // The entry's kind, and an index.
      const rest = body.subarray(at, (at = readLeb128(body, at + 1)[1]));
      const encoded = names.flatMap((name) => [leb128(name.length), Buffer.from(name, 'latin1')]);
      if (!UNUSED.includes(names[0])) entries.push(Buffer.concat([...encoded, rest]));
    }
    const section = Buffer.concat([leb128(entries.length), ...entries]);
    return Buffer.concat([Buffer.of(id), leb128(section.length), section]);
  });
  return Buffer.concat([module.subarray(0, 8), ...rewritten]);
}
