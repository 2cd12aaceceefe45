// The parts that every PNG file is made of.

import { BYTE_BY_BYTE } from './checksums.js';

export type Bytes = Uint8Array<ArrayBuffer>;

/** A chunk's length and type. */
export const CHUNK_HEAD_BYTES = 8;

export const ascii = (text: string): Bytes =>
  Uint8Array.from(text, (letter) => letter.charCodeAt(0));
export const bigEndian = (word: number): Bytes =>
  Uint8Array.of(word >> 24, word >> 16, word >> 8, word);

/** PNG 5.3. */
export function chunk(type: string, body: Iterable<Bytes>, sums = BYTE_BY_BYTE): Bytes[] {
  const parts = [ascii(type)];
  let [length, crc] = [0, sums.crc32(parts[0]!, 0)];
  for (const part of body) {
    parts.push(part);
    length += part.length;
    crc = sums.crc32(part, crc);
  }
  return [bigEndian(length), ...parts, bigEndian(crc)];
}
