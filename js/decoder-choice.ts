// Which of the four decoders to fetch. This is the only knowledge of the format outside Rust, and it
// is only a guess: a small decoder that meets what it lacks asks for the complete one.

/** `(module (func (result v128) (i8x16.popcnt (i8x16.splat (i32.const 0)))))`: final SIMD only. */
// prettier-ignore
const SIMD_PROBE = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0,
  10, 10, 1, 8, 0, 65, 0, 253, 15, 253, 98, 11,
];

export function hasSimd(): boolean {
  return WebAssembly.validate(new Uint8Array(SIMD_PROBE));
}

/* eslint-disable no-control-regex -- these match bytes */
/**
 * The usual reasons, in order: the brand of a sequence or of the `mini` form; a track, a derived image,
 * a thumbnail, a group, layers or HDR metadata; a table-based ICC profile; more than 8 bits; and PQ or HLG.
 */
const COMPLETE_ONLY =
  /^[^]{8,60}(avis|mif3)|\0[^]?(mvhd|grid|dimg|thmb|grpl|a1lx|lsel|clli|mdcv)|A2B0|av1C[^]{2}[@-\x7f]|nclx[^]{3}[\x10\x12]/;
/** A sequence header OBU and its size, at the start of the data or after a temporal delimiter. */
const SEQUENCE_HEADER = /(?:mdat|\x12\0)\n([^])/;

/** Whether a file that starts with these bytes is beyond the small decoder. */
export function needsCompleteDecoder(head: Uint8Array): boolean {
  const text = String.fromCharCode(...head.subarray(0, 4096));
  const header = SEQUENCE_HEADER.exec(text);
  const end = header ? header.index + header[0].length + header[1]!.charCodeAt(0) : 0;
  // The header ends with film_grain_params_present, a one bit, and zeros (AV1 5.5.1).
  const lastBits = (head[end - 2]! << 8) | head[end - 1]!;
  return COMPLETE_ONLY.test(text) || !!(lastBits & ((lastBits & -lastBits) << 1));
}
