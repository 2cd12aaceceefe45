// The cheapest picture that an `<img>` in every browser takes without loss: a PNG that is not
// compressed. A canvas would premultiply the alpha, and iOS has none above 16 megapixels.

import type { Picture } from '../types.js';
import { adler32, crc32 } from './checksums.js';
import { allocate } from './instance.js';

export const SIGNATURE = [137, 80, 78, 71, 13, 10, 26, 10];
const [IHDR, IDAT, IEND] = [0x49484452, 0x49444154, 0x49454e44];
/** The whole pixels that fit in a stored block, after a row's filter type. */
const BLOCK_BYTES = 0xfffc;

export function encodePng({
  width,
  height,
  data,
}: Pick<Picture<Uint8ClampedArray>, 'width' | 'height' | 'data'>): Blob {
  const rowLength = width * 4;
  const blocksPerRow = Math.ceil(rowLength / BLOCK_BYTES);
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
      const pixels = data.subarray(start, start + Math.min(rowLength - column, BLOCK_BYTES));
      const filterBytes = column === 0 ? 1 : 0; // each row starts with filter type 0
      const length = filterBytes + pixels.length;
      start += pixels.length;
      put([start === data.length ? 1 : 0, length, length >> 8, ~length, ~length >> 8]);
      end += filterBytes;
      put(pixels);
      checksum = adler32(checksum, filterBytes, pixels);
    }
    put32(checksum);
  });
  putChunk(IEND, 0);
  return new Blob([png], { type: 'image/png' });
}
