// Engines optimise a WebAssembly function only after it has run for a while. Decoding something
// beforehand moves that wait out of the first real picture.
//
// Any bytes are valid AV1 tile data, and random ones use each coding tool about as often as the
// format expects. So only the start of a file is kept here, and the rest is made up.

import head from './warm-up-head.avif';

/** At least the length that the head claims. scripts/make-samples.mjs makes that. */
const FILE_BYTES = 1 << 16;

export function warmUpFile(seed: number): Uint8Array {
  let random = seed;
  const bytes = new Uint8Array(FILE_BYTES);
  for (let index = 0; index < FILE_BYTES; index++) {
    random = Math.imul(random, 1_664_525) + 1_013_904_223;
    bytes[index] = index < head.length ? head.charCodeAt(index) : random >>> 24;
  }
  return bytes;
}
