import { ignore } from '../errors.js';
import { responseBody } from '../sources/stream.js';

/** Room for more brands than any file lists. */
const HEAD_LENGTH = 256;

/**
 * The brands that a response's file claims, or none if it is no ISO media file. This is the one
 * box that JavaScript reads, so that a broken JPEG does not cost the download of a decoder.
 */
export async function sniffBrands(response: Response): Promise<string[]> {
  const body = responseBody(response.clone());
  const head: number[] = [];
  // The first four bytes are the size of the box.
  const wanted = () => (head.length < 4 || head[2] ? HEAD_LENGTH : Math.max(head[3]!, 8));
  for (let bytes; head.length < wanted() && (bytes = await body.next().catch(ignore));) {
    head.push(...bytes.subarray(0, HEAD_LENGTH));
  }
  body.cancel();
  const [, type, ...brands] =
    String.fromCharCode(...head.slice(0, wanted())).match(/[^]{4}/g) ?? [];
  return type === 'ftyp' ? brands : [];
}
