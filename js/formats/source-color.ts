import type { SourceColor } from '#bindings/decoder';
import type { Bytes } from '../engine/png-chunks.js';

/** Where a profile's header names the kind of its colour space (ICC.1 7.2.6). */
const SPACE_OFFSET = 16;

/** The file's ICC profile, if it can describe the RGB that we write. One for grey cannot. */
export function rgbProfileOf(color: SourceColor | undefined): Bytes | undefined {
  const space = color?.icc?.subarray(SPACE_OFFSET, SPACE_OFFSET + 4) ?? [];
  return String.fromCharCode(...space) === 'RGB ' ? (color!.icc as Bytes) : undefined;
}
