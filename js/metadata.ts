import type { Metadata } from './types.js';

export interface CoreMetadata extends Metadata {
  deflatedXmp?: Uint8Array<ArrayBuffer>;
}

/** More than any real packet, and a stop to one that inflates without end. */
const LONGEST_XMP = 16 << 20;

/** Inflates compressed XMP where the platform can. Like all broken metadata, the rest is left out. */
export async function finishMetadata(metadata: CoreMetadata): Promise<Metadata> {
  const { deflatedXmp } = metadata;
  if (!deflatedXmp) return metadata;
  delete metadata.deflatedXmp;
  try {
    const inflated = new Blob([deflatedXmp])
      .stream()
      .pipeThrough(new DecompressionStream('deflate'));
    const reader = inflated.getReader();
    const pieces: Uint8Array<ArrayBuffer>[] = [];
    for (let length = 0; length <= LONGEST_XMP;) {
      const { value } = await reader.read();
      if (!value)
        return Object.assign(metadata, {
          xmp: new Uint8Array(await new Blob(pieces).arrayBuffer()),
        });
      pieces.push(value);
      length += value.length;
    }
  } catch {
    // No DecompressionStream, or damaged data.
  }
  return metadata;
}
