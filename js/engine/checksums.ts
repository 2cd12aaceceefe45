// The checksums of a PNG file. Byte by byte they would rival the decoding itself, so both read
// words. Like WebAssembly's memory, those are little-endian.

const ADLER_MODULUS = 65521;
/** The most words whose sums of sums fit in 16 bits. */
const ADLER_RUN = 22;
const EVEN_BYTES = 0x00ff00ff;

let crcTable: Int32Array | undefined;

/** Continues `checksum` over `bytes`, which start at a multiple of four in their buffer. */
export function adler32(bytes: Uint8Array, checksum = 1): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  let low = checksum & 0xffff;
  let high = checksum >>> 16;
  for (let i = 0; i < words.length;) {
    const count = Math.min(ADLER_RUN, words.length - i);
    // Each holds two 16-bit lanes: the sums of two of a word's bytes, or the sums of those sums.
    let even = 0,
      odd = 0,
      evenSums = 0,
      oddSums = 0;
    for (const end = i + count; i < end; i++) {
      even = (even + (words[i]! & EVEN_BYTES)) | 0;
      odd = (odd + ((words[i]! >> 8) & EVEN_BYTES)) | 0;
      evenSums = (evenSums + even) | 0;
      oddSums = (oddSums + odd) | 0;
    }
    // Byte n of a word joins the sum n steps later than the word's first.
    const late = (odd & 0xffff) + 2 * (even >>> 16) + 3 * (odd >>> 16);
    high =
      (high + 4 * (count * low + bothLanes(evenSums) + bothLanes(oddSums)) - late) % ADLER_MODULUS;
    low = (low + bothLanes(even + odd)) % ADLER_MODULUS;
  }
  for (const byte of bytes.subarray(4 * words.length)) {
    low = (low + byte) % ADLER_MODULUS;
    high = (high + low) % ADLER_MODULUS;
  }
  return (high << 16) | low;
}

function bothLanes(sums: number): number {
  return (sums & 0xffff) + (sums >>> 16);
}

/** Continues `checksum` over `bytes`. */
export function crc32(bytes: Uint8Array, checksum = 0): number {
  const table = (crcTable ??= makeCrcTable());
  const addByte = (crc: number, byte: number) => (crc >>> 8) ^ table[(crc ^ byte) & 255]!;
  const head = Math.min(-bytes.byteOffset & 3, bytes.length);
  const count = ((bytes.length - head) >>> 3) * 2;
  let crc = bytes.subarray(0, head).reduce(addByte, ~checksum);
  if (count > 0)
    crc = addWords(crc, new Int32Array(bytes.buffer, bytes.byteOffset + head, count), table);
  return ~bytes.subarray(head + 4 * count).reduce(addByte, crc);
}

/** Two at a time. */
function addWords(crc: number, words: Int32Array, table: Int32Array): number {
  for (let i = 0; i < words.length; i += 2) {
    const first = words[i]! ^ crc;
    const second = words[i + 1]!;
    crc =
      table[768 + (second & 255)]! ^
      table[512 + ((second >> 8) & 255)]! ^
      table[256 + ((second >> 16) & 255)]! ^
      table[second >>> 24]! ^
      (table[1792 + (first & 255)]! ^ table[1536 + ((first >> 8) & 255)]!) ^
      (table[1280 + ((first >> 16) & 255)]! ^ table[1024 + (first >>> 24)]!);
  }
  return crc;
}

/** Entry `256 * n + byte` is the remainder of `byte` and `n` zero bytes. */
function makeCrcTable(): Int32Array {
  return new Int32Array(2048).map((_, entry) => {
    let crc = entry & 255;
    for (let bits = 8 + 8 * (entry >> 8); bits > 0; bits--) {
      crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return crc;
  });
}
