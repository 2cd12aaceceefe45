// The memory in which uncompressed PNG files are made. One array serves a picture's rows, then its
// file, and then the next picture. New memory is slow to touch, and old memory waits for the collector.

import { allocate } from './bytes.js';
import type { Bytes } from './png-chunks.js';

/** More than a file adds to its rows: its chunks with a profile, and five bytes for every 64 KiB. */
const overheadOf = (length: number): number => 1024 + (length >>> 13);

/** @local */
export class PngMemory {
  spare: Bytes | undefined;

  /** Cleared room for rows, with more room before it. */
  take(length: number): Bytes {
    const [start, { spare }] = [overheadOf(length), this];
    const end = start + length;
    this.spare = undefined;
    const room = spare && spare.length >= end ? spare.fill(0, 0, end) : allocate(end);
    return room.subarray(start, end);
  }

  /**
   * Writes a file's parts over its `rows`, which came from `take`. Each part only moves towards the
   * start, and so spoils none that follows. The result is valid until the next `take`.
   *
   * WebKit would copy the file several times as it added many parts to a `Blob`.
   */
  join(rows: Bytes, parts: Bytes[]): Bytes {
    const file = (this.spare = new Uint8Array(rows.buffer));
    let length = 0;
    for (const part of parts) {
      file.set(part, length);
      length += part.length;
    }
    return file.subarray(0, length);
  }
}
