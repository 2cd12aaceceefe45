// A light copy by our own encoder, for a browser whose canvas cannot write JPEG.

import { onlyPictureOf } from '../../formats/call.js';
import { Session } from '../../session/session.js';
import { PrefetchMode } from '../../sources/download.js';
import { bytesSource } from '../../sources/memory.js';

export async function jpegCopyOf(file: ArrayBuffer): Promise<Blob> {
  const session = new Session(bytesSource(file), {}, PrefetchMode.Whole);
  return (await onlyPictureOf<{ data: Blob }>(session, { format: 'jpeg' })).data;
}
