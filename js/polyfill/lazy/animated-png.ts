// Joins frames into an animated PNG (PNG 11.3.6), without reading or summing their pixels again.

import { BYTE_BY_BYTE, crcDifferenceAfter } from '../../engine/checksums.js';
import { ascii, bigEndian, chunk, CHUNK_HEAD_BYTES, type Bytes } from '../../engine/png-chunks.js';
import { storedPng } from '../../engine/png.js';
import { paintsRed } from './canvas.js';
import { loadFile } from './loading.js';
import type { Png } from './play.js';

export type Frame = Pick<Png, 'width' | 'height' | 'data' | 'imageChunk'>;

const MAX_16_BITS = 0xffff;
/** Browsers show a shorter frame for 100 ms. */
const MIN_DELAY_MS = 11;

/**
 * A file that plays for ever. Each frame shows for its time, in milliseconds. `cover` is what a
 * browser that cannot play it shows, if not the first frame.
 */
export function animatedPng(frames: Frame[], times: number[], cover?: Frame): Blob {
  const first = cover ?? frames[0]!;
  const imageStart = first.imageChunk.start - CHUNK_HEAD_BYTES;
  const image = first.data.slice(imageStart, first.imageChunk.end + 4);
  const parts: BlobPart[] = [first.data.slice(0, imageStart)];
  parts.push(...chunk('acTL', [frames.length, 0].map(bigEndian)));
  if (cover) parts.push(image);
  let [sequenceNumber, owedMs] = [0, 0];
  for (const [index, frame] of frames.entries()) {
    // Browsers drop a delay's fraction of a millisecond, so it is carried to the next frame.
    const delay = Math.max(Math.round((owedMs += times[index]!)), MIN_DELAY_MS);
    owedMs -= delay;
    // Each frame replaces all of the last: it is at 0, 0, and is neither disposed of nor blended.
    const control = [sequenceNumber++, frame.width, frame.height, 0, 0, fractionOf(delay)];
    parts.push(...chunk('fcTL', [...control.map(bigEndian), Uint8Array.of(0, 0)]));
    parts.push(...(index === 0 && !cover ? [image] : frameChunk(frame, sequenceNumber++)));
  }
  return new Blob([...parts, ...chunk('IEND', [])], { type: 'image/png' });
}

/** In seconds, with 16 bits above and 16 below. */
function fractionOf(milliseconds: number): number {
  return milliseconds <= MAX_16_BITS
    ? (milliseconds << 16) | 1000
    : (Math.min(Math.round(milliseconds / 1000), MAX_16_BITS) << 16) | 1;
}

/** An `fdAT` chunk is an `IDAT` with another start, and so its CRC follows from that one's. */
function frameChunk({ data, imageChunk }: Frame, sequenceNumber: number): BlobPart[] {
  const { start, end, crc } = imageChunk;
  const crcOf = (bytes: Bytes) => BYTE_BY_BYTE.crc32(bytes, 0);
  const head = Uint8Array.of(...ascii('fdAT'), ...bigEndian(sequenceNumber));
  const difference = crcDifferenceAfter(crcOf(head) ^ crcOf(ascii('IDAT')), end - start);
  return [bigEndian(4 + end - start), head, data.slice(start, end), bigEndian(crc ^ difference)];
}

let support: Promise<boolean> | undefined;

/** Edge before 79 and Chrome before 59 show only the cover. */
export function playsAnimatedPngs(): Promise<boolean> {
  return (support ??= probe().catch(() => false));
}

async function probe(): Promise<boolean> {
  const dot = (red: number): Frame => {
    const rows = { width: 1, height: 1, channels: 3 as const, bytes: Uint8Array.of(0, red, 0, 0) };
    return Object.assign(storedPng(rows, 'source', BYTE_BY_BYTE), rows);
  };
  const { url, image } = await loadFile(animatedPng([dot(255), dot(255)], [100, 100], dot(0)));
  URL.revokeObjectURL(url);
  return paintsRed((context) => context.drawImage(image, 0, 0));
}
