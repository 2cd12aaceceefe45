// Arrays of bytes. Lack of memory for one is a `limit` error.

import { AvifError } from '../errors.js';

export function allocate(length: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(length);
  } catch {
    throw new AvifError('limit', `there is no memory for ${length} bytes`);
  }
}

export function copyOf(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = allocate(bytes.length);
  copy.set(bytes);
  return copy;
}
