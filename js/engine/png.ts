// The cheapest picture that an `<img>` in every browser takes without loss: a PNG that is not
// compressed. A canvas would premultiply the alpha, and iOS has none above 16 megapixels.

import type { Picture } from '../types.js';
import { allocate } from '../wasm/instance.js';

export const SIGNATURE = [137, 80, 78, 71, 13, 10, 26, 10];
const [IHDR, IDAT, IEND] = [0x49484452, 0x49444154, 0x49454e44];
const LARGEST_BLOCK = 0xffff;
const ADLER_MODULUS = 65521;
/** The most bytes that Adler-32 can sum before it overflows 31 bits. */
const ADLER_RUN = 3800;

let crcTable: Int32Array | undefined;

export function encodePng({ width, height, data }: Picture): Blob {
  const rowLength = width * 4;
  const blocksPerRow = Math.ceil(rowLength / (LARGEST_BLOCK - 1));
  const idatLength = 2 + height * (blocksPerRow * 5 + 1 + rowLength) + 4;
  const png = allocate(SIGNATURE.length + 25 + (12 + idatLength) + 12);
  let end = 0;

  function put(bytes: ArrayLike<number>): void {
    png.set(bytes, end);
    end += bytes.length;
  }
  function put32(value: number): void {
    put([value >> 24, value >> 16, value >> 8, value]);
  }
  function putChunk(type: number, length: number, putBody?: () => void): void {
    put32(length);
    const start = end;
    put32(type);
    putBody?.();
    put32(crc32(png.subarray(start, end)));
  }

  put(SIGNATURE);
  putChunk(IHDR, 13, () => {
    put32(width);
    put32(height);
    put([8, 6, 0, 0, 0]); // 8-bit RGBA, not interlaced
  });
  putChunk(IDAT, idatLength, () => {
    let checksum = 1;
    put([0x78, 0x01]);
    for (let start = 0; start < data.length;) {
      const column = start % rowLength;
      const pixels = data.subarray(start, start + Math.min(rowLength - column, LARGEST_BLOCK - 1));
      const filterBytes = column === 0 ? 1 : 0; // each row starts with filter type 0
      const length = filterBytes + pixels.length;
      start += pixels.length;
      put([start === data.length ? 1 : 0, length, length >> 8, ~length, ~length >> 8]);
      end += filterBytes;
      put(pixels);
      checksum = adler32(png.subarray(end - length, end), checksum);
    }
    put32(checksum);
  });
  putChunk(IEND, 0);
  return new Blob([png], { type: 'image/png' });
}

function adler32(bytes: Uint8Array, checksum: number): number {
  let low = checksum & 0xffff;
  let high = checksum >>> 16;
  for (let i = 0; i < bytes.length; low %= ADLER_MODULUS, high %= ADLER_MODULUS) {
    for (const end = Math.min(i + ADLER_RUN, bytes.length); i < end; i++) {
      low = (low + bytes[i]!) | 0;
      high = (high + low) | 0;
    }
  }
  return (high << 16) | low;
}

/** Four bytes at a time: entry `256 * n + byte` is the remainder of `byte` and `n` zero bytes. */
export function crc32(bytes: Uint8Array): number {
  const table = (crcTable ??= new Int32Array(1024).map((_, entry) => {
    let crc = entry & 255;
    for (let bits = 8 + 8 * (entry >> 8); bits > 0; bits--) {
      crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return crc;
  }));
  let crc = -1;
  let i = 0;
  for (; i + 4 <= bytes.length; i += 4) {
    crc =
      table[768 + ((crc ^ bytes[i]!) & 255)]! ^
      table[512 + (((crc >> 8) ^ bytes[i + 1]!) & 255)]! ^
      table[256 + (((crc >> 16) ^ bytes[i + 2]!) & 255)]! ^
      table[(crc >>> 24) ^ bytes[i + 3]!]!;
  }
  for (; i < bytes.length; i++) crc = (crc >>> 8) ^ table[(crc ^ bytes[i]!) & 255]!;
  return ~crc;
}
