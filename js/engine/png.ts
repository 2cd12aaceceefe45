// Writes PNG files, for two purposes.
//
// The cheapest picture that an `<img>` in every browser takes without loss is a PNG that is not
// compressed. BMP decodes no faster, a canvas would premultiply the alpha, and iOS has no canvas
// above 16 megapixels. A PNG for keeping is filtered and deflated.

import type { ColorSpace } from '../types.js';
import { BYTE_BY_BYTE, type Checksums } from './checksums.js';
import { displayP3Profile } from './display-p3.js';
import { allocate } from './bytes.js';
import { ascii, bigEndian, chunk, CHUNK_HEAD_BYTES, type Bytes } from './png-chunks.js';

/** Rows of samples as a PNG holds them: each starts with a byte for its filter type. */
export interface Scanlines {
  width: number;
  height: number;
  /** RGB or RGBA. */
  channels: 3 | 4;
  /** Bytes in a sample. Default 1. */
  sampleSize?: number;
  bytes: Bytes;
}

/** Rows are filtered this much at a time, so that the thread is never kept for long. */
const BAND_BYTES = 1 << 19;
/** The most that a stored block holds (RFC 1951, 3.2.4). */
const BLOCK_BYTES = 0xffff;
const PAETH = 4;

/** Where a file has its one `IDAT` chunk's contents, and that chunk's CRC. */
export interface ImageChunk {
  start: number;
  end: number;
  crc: number;
}

/** Makes one array of a file's parts. */
type Join = ((parts: Bytes[]) => Bytes) | false;

/** A file for showing. The samples are not copied until `join` or the `Blob` takes them. */
export function storedPng(
  rows: Scanlines,
  colorSpace: ColorSpace | undefined,
  sums: Checksums,
  join?: Join,
): { data: Blob; imageChunk: ImageChunk } {
  const head = header(rows, colorSpace);
  const image = chunk('IDAT', storedZlib(rows.bytes, sums), sums);
  const wordOf = ({ buffer }: Bytes) => new DataView(buffer).getUint32(0);
  const start = head.reduce((sum, { length }) => sum + length, CHUNK_HEAD_BYTES);
  const imageChunk = {
    start,
    end: start + wordOf(image[0]!),
    crc: wordOf(image[image.length - 1]!),
  };
  return { data: fileOf(head, image, join), imageChunk };
}

/** A file for keeping. */
export async function compressedPng(
  rows: Scanlines,
  colorSpace: ColorSpace | undefined,
): Promise<Blob> {
  return fileOf(header(rows, colorSpace), chunk('IDAT', await compress(rows)));
}

function fileOf(head: Bytes[], data: Bytes[], join?: Join): Blob {
  const parts = [...head, ...data, ...chunk('IEND', [])];
  return new Blob(join ? [join(parts)] : parts, { type: 'image/png' });
}

/** All that comes before the pixels. */
export function header(
  { width, height, channels, sampleSize = 1 }: Scanlines,
  colorSpace: ColorSpace | undefined,
): Bytes[] {
  const format = Uint8Array.of(8 * sampleSize, channels === 3 ? 2 : 6, 0, 0, 0);
  return [
    Uint8Array.of(137, 80, 78, 71, 13, 10, 26, 10),
    ...chunk('IHDR', [bigEndian(width), bigEndian(height), format]),
    // Firefox leaves an untagged picture in the display's own colours.
    ...(colorSpace === 'display-p3'
      ? chunk('iCCP', [ascii('Display P3\0\0'), ...storedZlib(displayP3Profile())])
      : colorSpace === 'source'
        ? []
        : chunk('sRGB', [Uint8Array.of(0)])),
  ];
}

/** The rows as a zlib stream, which is as small as the platform can make it. */
export async function compress(rows: Scanlines): Promise<Iterable<Bytes>> {
  if (typeof CompressionStream !== 'function') return storedZlib(rows.bytes);
  const { readable, writable } = new CompressionStream('deflate');
  const writer = writable.getWriter();
  async function writeBands(): Promise<void> {
    const { length } = rows.bytes;
    const stride = length / rows.height;
    const band = stride * Math.ceil(BAND_BYTES / stride);
    for (let from = 0; from < length; from += band) {
      await writer.write(filtered(rows, from, Math.min(from + band, length)));
    }
    await writer.close();
  }
  const [deflated] = await Promise.all([new Response(readable).arrayBuffer(), writeBands()]);
  return [new Uint8Array(deflated)];
}

/** Each byte as its difference from the Paeth predictor (PNG 9.4), which suits photographs. */
function filtered(
  { height, channels, sampleSize = 1, bytes }: Scanlines,
  from: number,
  to: number,
): Bytes {
  const [stride, pixel] = [bytes.length / height, channels * sampleSize];
  const result = allocate(to - from);
  for (let start = from; start < to; start += stride) {
    result[start - from] = PAETH;
    for (let at = start + 1; at < start + stride; at++) {
      const hasLeft = at > start + pixel;
      const left = hasLeft ? bytes[at - pixel]! : 0;
      const above = start ? bytes[at - stride]! : 0;
      const corner = start && hasLeft ? bytes[at - stride - pixel]! : 0;
      result[at - from] = bytes[at]! - paeth(left, above, corner);
    }
  }
  return result;
}

function paeth(left: number, above: number, corner: number): number {
  const toLeft = Math.abs(above - corner);
  const toAbove = Math.abs(left - corner);
  const toCorner = Math.abs(left + above - 2 * corner);
  if (toLeft <= toAbove && toLeft <= toCorner) return left;
  return toAbove <= toCorner ? above : corner;
}

/** A zlib stream of stored blocks. Each is still in the cache when the chunk's CRC comes to it. */
export function* storedZlib(bytes: Bytes, sums = BYTE_BY_BYTE): Iterable<Bytes> {
  let checksum = 1;
  yield Uint8Array.of(0x78, 0x01);
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const block = bytes.subarray(start, start + BLOCK_BYTES);
    const { length } = block;
    const isLast = start + length === bytes.length;
    checksum = sums.adler32(block, checksum);
    yield Uint8Array.of(Number(isLast), length, length >> 8, ~length, ~length >> 8);
    yield block;
  }
  yield bigEndian(checksum);
}
