import type { Metadata as CoreMetadata } from '#bindings/decoder';
import { throwIfAborted } from '../errors.js';
import type { Metadata } from '../types.js';

/** More than any real packet, and a stop to one that inflates without end. */
const MAX_XMP_BYTES = 16 << 20;

/** Inflates compressed XMP where the platform can. Like all broken metadata, the rest is left out. */
export async function finishMetadata(found: CoreMetadata, signal?: AbortSignal): Promise<Metadata> {
  const { icc, exif, tiffStart } = found;
  const xmp = found.xmp && found.xmpIsDeflated ? await inflate(found.xmp) : found.xmp;
  throwIfAborted(signal);
  const metadata: Metadata = Object.assign({}, icc && { icc }, exif && { exif }, xmp && { xmp });
  if (exif && tiffStart !== undefined) metadata.tiff = exif.slice(tiffStart);
  return metadata;
}

async function inflate(deflated: Uint8Array): Promise<Uint8Array | undefined> {
  try {
    const inflated = new Blob([deflated as Uint8Array<ArrayBuffer>])
      .stream()
      .pipeThrough(new DecompressionStream('deflate'));
    const reader = inflated.getReader();
    const pieces: Uint8Array<ArrayBuffer>[] = [];
    for (let length = 0; length <= MAX_XMP_BYTES;) {
      const { value } = await reader.read();
      if (!value) return new Uint8Array(await new Blob(pieces).arrayBuffer());
      pieces.push(value);
      length += value.length;
    }
  } catch {
    // No DecompressionStream, or damaged data.
  }
  return undefined;
}
