// The checksums of a PNG file.

import type { sumBlock } from '#bindings/decoder';

/** Each continues `checksum` over `bytes`. */
export interface Checksums {
  adler32(bytes: Uint8Array, checksum: number): number;
  crc32(bytes: Uint8Array, checksum: number): number;
}

const ADLER_MODULUS = 65521;

/** A CRC is a polynomial, whose constant term is the highest bit. */
const timesX = (crc: number): number => (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
const X_TO_THE_EIGHTH = 1 << 23;

const CRC_TABLE = /* @__PURE__ */ new Int32Array(256).map((_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = timesX(crc);
  return crc;
});

/** Quick enough for all but the rows of an uncompressed picture, which the decoder sums. */
export const BYTE_BY_BYTE: Checksums = {
  adler32(bytes, checksum) {
    let [low, high] = [checksum & 0xffff, checksum >>> 16];
    for (let at = 0; at < bytes.length; at++) {
      low = (low + bytes[at]!) % ADLER_MODULUS;
      high = (high + low) % ADLER_MODULUS;
    }
    return (high << 16) | low;
  },
  crc32(bytes, checksum) {
    let crc = ~checksum;
    for (let at = 0; at < bytes.length; at++)
      crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ bytes[at]!) & 255]!;
    return ~crc;
  },
};

/** How a difference between two CRCs comes out once both have gone on over the same `length` bytes. */
export function crcDifferenceAfter(difference: number, length: number): number {
  for (let power = X_TO_THE_EIGHTH; length > 0; length >>>= 1, power = multiply(power, power)) {
    if (length & 1) difference = multiply(difference, power);
  }
  return difference;
}

function multiply(left: number, right: number): number {
  let product = 0;
  for (; left !== 0; left <<= 1, right = timesX(right)) if (left < 0) product ^= right;
  return product;
}

/** The sums of an instance of the decoder, for bytes that come in blocks of at most 65,535. */
export function summedBy(decoder: () => { sumBlock: typeof sumBlock }): Checksums {
  return {
    adler32: (block, checksum) => decoder().sumBlock(block, checksum, false),
    crc32: (block, checksum) => decoder().sumBlock(block, checksum, true),
  };
}
