import { ignore } from '../errors.js';
import { hasMethod } from '../validate.js';
import type { ByteSource } from './source.js';

/** Small enough that an animation starts before a large blob has been read. */
const BLOB_SLICE = 4 << 20;

export function blobSource(blob: Blob): ByteSource {
  return {
    seekable: true,
    isLocal: true,
    length: blob.size,
    open: (position, end) => ({
      async read() {
        const offset = position;
        position = Math.min(offset + BLOB_SLICE, end, blob.size);
        if (position <= offset) return undefined;
        const slice = await readBlob(blob.slice(offset, position));
        if (slice.byteLength < position - offset) throw new Error('the blob has changed');
        return { offset, bytes: new Uint8Array(slice) };
      },
      cancel: ignore,
    }),
  };
}

function readBlob(blob: Blob): Promise<ArrayBuffer> {
  if (hasMethod(blob, 'arrayBuffer')) return blob.arrayBuffer();
  // Safari before 14 lacks that, and so does jsdom, whose blobs Node's `Response` would not know.
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error!);
    reader.readAsArrayBuffer(blob);
  });
}
