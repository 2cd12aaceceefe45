import { ignore } from '../errors.js';
import { hasMethod } from '../validate.js';
import type { ByteSource } from './source.js';

/** Small enough that an animation starts before a large blob has been read. */
const BLOB_SLICE = 4 << 20;

export function toBytes(data: ArrayBufferLike | ArrayBufferView): Uint8Array {
  // No view can be made of a buffer that has been transferred away.
  if (data.byteLength === 0) return new Uint8Array(0);
  return ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data);
}

/** Gives everything at once, so that the caller has its buffer back when the call returns. */
export function bytesSource(data: ArrayBufferLike | ArrayBufferView): ByteSource {
  const source: ByteSource = {
    seekable: false,
    open() {
      const bytes = toBytes(data);
      const chunks = [{ offset: 0, bytes }];
      source.length = bytes.length;
      return { read: () => Promise.resolve(chunks.pop()), cancel: ignore };
    },
  };
  return source;
}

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
