// The cheapest picture that an `<img>` in every browser takes without loss: a PNG that is not
// compressed. BMP decodes no faster, a canvas would premultiply the alpha, and iOS has no canvas
// above 16 megapixels.

import { adler32, crc32 } from './checksums.js';
import { displayP3Profile } from './display-p3.js';

/** Rows of 8-bit samples as a PNG holds them: each starts with a byte for its filter type. */
export interface Scanlines {
  width: number;
  height: number;
  /** RGB or RGBA. */
  channels: 3 | 4;
  bytes: Uint8Array<ArrayBuffer>;
}

type Bytes = Uint8Array<ArrayBuffer>;

export const SIGNATURE = Uint8Array.of(137, 80, 78, 71, 13, 10, 26, 10);
/** The most whole words that a stored block holds (RFC 1951, 3.2.4). */
const BLOCK_BYTES = 0xfffc;

const ascii = (text: string): Bytes => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
const bigEndian = (word: number): Bytes => Uint8Array.of(word >> 24, word >> 16, word >> 8, word);

/** The samples are not copied until the `Blob` takes them, and are read once, for the checksums. */
export function encodePng({ width, height, channels, bytes }: Scanlines, isP3: boolean): Blob {
  const format = Uint8Array.of(8, channels === 3 ? 2 : 6, 0, 0, 0);
  const parts = [
    SIGNATURE,
    ...chunk('IHDR', [bigEndian(width), bigEndian(height), format]),
    // Firefox leaves an untagged picture in the display's own colours.
    ...(isP3
      ? chunk('iCCP', [ascii('Display P3\0\0'), ...storedZlib(displayP3Profile())])
      : chunk('sRGB', [Uint8Array.of(0)])),
    ...chunk('IDAT', storedZlib(bytes)),
    ...chunk('IEND', []),
  ];
  return new Blob(parts, { type: 'image/png' });
}

/** PNG 5.3. */
function chunk(type: string, body: Iterable<Bytes>): Bytes[] {
  const parts = [ascii(type)];
  let [length, crc] = [0, crc32(parts[0]!)];
  for (const part of body) {
    parts.push(part);
    length += part.length;
    crc = crc32(part, crc);
  }
  return [bigEndian(length), ...parts, bigEndian(crc)];
}

/** A zlib stream of stored blocks. Each is still in the cache when the chunk's CRC comes to it. */
function* storedZlib(bytes: Bytes): Iterable<Bytes> {
  let checksum = 1;
  yield Uint8Array.of(0x78, 0x01);
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const block = bytes.subarray(start, start + BLOCK_BYTES);
    const { length } = block;
    const isLast = start + length === bytes.length;
    checksum = adler32(block, checksum);
    yield Uint8Array.of(Number(isLast), length, length >> 8, ~length, ~length >> 8);
    yield block;
  }
  yield bigEndian(checksum);
}
