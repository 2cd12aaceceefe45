// Looks at a file's first bytes. This is all of the format that JavaScript reads, so that a broken
// JPEG does not cost the download of a decoder.

import { describe, ignore } from '../errors.js';
import { ACCEPT } from '../sources/accept.js';
import { isSameOrigin, isWebKit } from './dom.js';
import type { ImageRequest } from './editor.js';
import { endsInAvif, looksLikeAvif } from './native-support.js';

/** The start of a response, read from a clone of it. @local */
export interface Head {
  bytes: Uint8Array;
  /** The same bytes, a character for each. */
  text: string;
  /** The connection dropped before the file's kind was known. */
  isCut: boolean;
  /** Reads the rest, until `stop` is called. That keeps the bytes coming to the response too. */
  readOn: () => void;
  stop: () => void;
}

/** Room for more brands than any file lists. */
const MAX_FTYP_LENGTH = 256;
const MIN_FTYP_LENGTH = 16;
export const MAX_HEAD_LENGTH = 4096;

/**
 * Resolves to the unread response if the file is one to take over. Rejects if the page's author
 * should be told why it is not.
 */
export async function fetchIfAvif(
  request: ImageRequest,
  get: (init: RequestInit) => Promise<Response>,
): Promise<[Response, Head] | undefined> {
  const { url, scope } = request;
  let response: Response | undefined;
  let failure: unknown;
  for (const cache of cacheModesFor(request)) {
    const mode = cache === 'only-if-cached' ? 'same-origin' : 'cors';
    const init = { cache, mode, credentials: 'same-origin', headers: { Accept: ACCEPT } } as const;
    response = await get(init).catch((error: unknown) => void (failure = error));
    // A refusal may have been cached before the page had set its cookies.
    if (response && (response.ok || cache !== 'force-cache' || !looksLikeAvif(url))) break;
  }
  if (!response) {
    if (scope !== 'any' || request.mayCount) return undefined;
    const hint = url.startsWith('blob:')
      ? '; a blob: URL must not be revoked before its image has loaded'
      : isSameOrigin(url)
        ? ''
        : '; another origin must send CORS headers';
    throw new Error(`could not fetch it (${describe(failure)})${hint}`);
  }

  const head = await readHead(response.clone());
  const brands = response.ok ? brandsOf(head) : [];
  const expected = scope === 'any' && looksLikeAvif(url);
  // Some writers list only the general brands. The decoder will know, and resumes a download too.
  const mayBeStill =
    scope === 'any' && (expected ? brands[0] || head.isCut : brands.includes('avif'));
  if (mayBeStill || brands.includes('avis')) return [response, head];

  head.stop();
  response.body?.cancel().catch(ignore);
  if (!expected) return undefined;
  throw new Error(response.ok ? 'it is not an AVIF file' : `HTTP status ${response.status}`);
}

/** The ways to ask for a file, each tried if the one before it fails. */
function cacheModesFor({ url, scope, tried, mayCount }: ImageRequest): RequestCache[] {
  // An image that works may be a CAPTCHA or a counter, whose server must not be asked twice.
  // On a miss, WebKitGTK goes to the server all the same, so WebKit is trusted with `.avif` alone.
  if ((scope === 'cached' || mayCount) && url.startsWith('http')) {
    return isWebKit() && !endsInAvif(url) ? [] : ['only-if-cached'];
  }
  const modes: RequestCache[] = [tried ? 'force-cache' : 'default'];
  // Some hosts send CORS headers only on request, so the answer to the `<img>` is cached without them.
  if (!isSameOrigin(url) || (tried && looksLikeAvif(url))) modes.push('reload');
  return modes;
}

/** Reads at least the `ftyp` box, and keeps whatever else came with it. */
export async function readHead(response: Response): Promise<Head> {
  // Before Firefox 65, a body comes whole or not at all.
  const body = response.body?.getReader();
  let isCut = false;
  const next = () =>
    (body
      ? body.read().then(({ value }) => value)
      : response.arrayBuffer().then((whole) => new Uint8Array(whole))
    ).catch(() => void (isCut = !!body));
  const head: number[] = [];
  while (head.length < ftypLength(head)) {
    const bytes = await next();
    if (!bytes) break;
    head.push(...bytes.subarray(0, MAX_HEAD_LENGTH));
  }
  const readOn = () => void next().then((bytes) => bytes && readOn());
  return {
    bytes: new Uint8Array(head),
    text: String.fromCharCode(...head),
    isCut,
    readOn,
    stop: () => void body?.cancel().catch(ignore),
  };
}

export function brandsOf({ bytes, text }: Head): string[] {
  const [, type, ...brands] = text.slice(0, ftypLength(bytes)).match(/[^]{4}/g) || [];
  return type === 'ftyp' ? brands : [];
}

function ftypLength([, , high, low = 0]: number[] | Uint8Array): number {
  return high || low < MIN_FTYP_LENGTH ? MAX_FTYP_LENGTH : low;
}

/**
 * Whether a file is at most 4 by 4 pixels, by its `ispe`. A page loads one of those only to test
 * for AVIF, and if we passed the test it would drop a fallback that works where we cannot.
 */
export function isFeatureTest(text: string): boolean {
  const size = /ispe\0{7}([^])\0{3}([^])/.exec(text);
  return !!size && Math.max(size[1]!.charCodeAt(0), size[2]!.charCodeAt(0)) <= 4;
}
