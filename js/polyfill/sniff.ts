// Looks at a file's brands. This is the one box that JavaScript reads, so that a broken JPEG does
// not cost the download of a decoder.

import { AvifError, describe, ignore } from '../errors.js';
import { responseBody } from '../sources/stream.js';
import { looksLikeAvif, type Scope } from './native-support.js';

export interface ImageRequest {
  url: string;
  scope: Scope;
  init: RequestInit;
}

/** Room for more brands than any file lists. */
const HEAD_LENGTH = 256;
const SMALLEST_FTYP = 16;

/**
 * Resolves to the unread response if the file is one to take over. Rejects if the page's author
 * should be told why it is not.
 */
export async function fetchIfAvif(
  { url, scope }: ImageRequest,
  get: (init: RequestInit) => Promise<Response>,
): Promise<Response | undefined> {
  let response;
  try {
    response = await get({ credentials: 'same-origin' });
  } catch (error) {
    if (scope === 'sequences') return undefined;
    const hint = url.startsWith('blob:')
      ? 'a blob: URL must not be revoked before its image has loaded'
      : 'another origin must send CORS headers';
    throw new AvifError('network', `could not fetch it (${describe(error)}); ${hint}`);
  }

  const brands = response.ok ? await brandsOf(response) : [];
  const expected = scope === 'any' && looksLikeAvif(url);
  if (brands.includes('avis') || (scope === 'any' && brands.includes('avif'))) return response;
  // Some writers list only the general brands. The decoder will know.
  if (expected && brands.length > 0) return response;

  responseBody(response).cancel();
  if (!expected) return undefined;
  throw new Error(response.ok ? 'it is not an AVIF file' : `HTTP status ${response.status}`);
}

async function brandsOf(response: Response): Promise<string[]> {
  const body = responseBody(response.clone());
  const head: number[] = [];
  function boxLength(): number {
    const [, , high, low = 0] = head;
    return high || low < SMALLEST_FTYP ? HEAD_LENGTH : low;
  }
  while (head.length < boxLength()) {
    const bytes = await body.next().catch(ignore);
    if (!bytes) break;
    head.push(...bytes.subarray(0, HEAD_LENGTH));
  }
  body.cancel();
  const text = String.fromCharCode(...head.slice(0, boxLength()));
  const [, type, ...brands] = text.match(/[^]{4}/g) ?? [];
  return type === 'ftyp' ? brands : [];
}
