import { ignore } from '../errors.js';
import type { ByteSource } from './source.js';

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
