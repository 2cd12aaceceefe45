// A light copy by our own encoder, for a browser whose canvas cannot write JPEG.

import { decode } from '../../decode.js';

export async function jpegCopyOf(file: ArrayBuffer): Promise<Blob> {
  return (await decode(file, { format: 'jpeg' })).data;
}
