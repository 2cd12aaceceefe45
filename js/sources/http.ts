// HTTP, without trusting the server. When an answer to a Range request is in any way doubtful, the
// reader just ends and the source stops being seekable, so the next reader is a plain GET.

import { AvifError, describe, ignore, Setback } from '../errors.js';
import type { OpenOptions } from '../types.js';
import type { ByteSource, Chunk, Reader } from './source.js';
import { contentLength, responseBody, statusError, type Body } from './stream.js';

const MOST_RESUMES = 4;
/** A server that doles out a little at a time is asked for the whole file after this many. */
const MOST_SHORT_ANSWERS = 16;
/** How much of the file's start is kept, to recognise a body that begins with it. */
const HEAD_LENGTH = 1024;

export function httpSource(name: string, options: OpenOptions): ByteSource {
  const url = absolute(name);
  const label = url.slice(0, url.startsWith('data:') ? 32 : undefined);
  const { fetch: get = fetch } = options;
  const source: ByteSource = { seekable: !/^(data|blob):/.test(url), open };
  let head: number[] = [];
  let version: (string | number | null | undefined)[] = [];
  let resumes = 0;
  let shortAnswers = 0;
  /** Where an answer without a visible Content-Range fell short: perhaps the end of the file. */
  let possibleEnd: number | undefined;

  function forgoRanges(): undefined {
    source.seekable = false;
  }

  /** Forgets the old version. One plain GET cannot mix versions, however often the file changes. */
  function changed(): Setback {
    head = [];
    version = [];
    source.length = source.claimedLength = undefined;
    forgoRanges();
    return new Setback('network', `${label} changed while it was being read`);
  }

  function open(start: number, end: number, alongside: boolean): Reader {
    const ranged = source.seekable && (start > 0 || end < Infinity);
    const aborter = typeof AbortController === 'function' ? new AbortController() : undefined;
    let body: Body | undefined;
    let position = 0;
    let partial = false;
    let cancelled = false;

    /** Resolves to whether the response can be used. */
    async function request(): Promise<boolean | undefined> {
      // No other form of Range, and no other header, is spared a CORS preflight.
      const headers: Record<string, string> = {};
      if (ranged) headers.Range = `bytes=${start}-${end < Infinity ? end - 1 : ''}`;
      const init: RequestInit = { headers, credentials: 'same-origin' };
      if (aborter) init.signal = aborter.signal;
      // A browser's cache makes a second request for a URL wait for the first.
      if (alongside) init.cache = 'no-store';

      let response: Response;
      try {
        response = await get(url, init);
        body = responseBody(response);
      } catch (error) {
        if (cancelled) return false;
        if (ranged) return forgoRanges();
        throw new AvifError(
          'network',
          `could not fetch ${label} (${describe(error)}); another origin must send CORS headers`,
        );
      }
      if (cancelled) body.cancel();
      return !cancelled && accept(response);
    }

    function accept(response: Response): boolean | undefined {
      const { status, headers } = response;
      if (ranged && status === 416) {
        if (start === possibleEnd) source.length = start;
        return start === possibleEnd ? false : forgoRanges();
      }
      if (!response.ok) throw statusError(response, label);

      const range = /(\d+)-\d+\/(\d*)/.exec(headers.get('content-range') ?? '');
      const total = Number(range?.[2]) || undefined;
      let length = total;
      partial = ranged && (status === 206 || !!range);
      if (partial) {
        position = range ? Number(range[1]) : start;
        const compressed = /gzip|deflate|br|zstd/.test(headers.get('content-encoding') ?? '');
        if (position > start || compressed) return forgoRanges();
      } else if (ranged) {
        // The whole file, or only our part passed off as the whole? The body will tell.
        forgoRanges();
        if (start === 0 && contentLength(response) !== end) length = contentLength(response);
        if (start > 0 && head.length === 0) return false;
      } else {
        length = contentLength(response);
      }

      const seen = [headers.get('etag'), headers.get('last-modified'), length];
      if (seen.some((value, i) => value && version[i] && value !== version[i])) throw changed();
      version = seen.map((value, i) => value ?? version[i]);
      source.claimedLength ??= length;
      source.length ??= total;
      return true;
    }

    /** Remembers the start of the file, or checks the bytes against it. */
    function matchesHead({ offset, bytes }: Chunk): boolean {
      const overlap = bytes.subarray(
        0,
        offset > head.length ? 0 : Math.max(HEAD_LENGTH - offset, 0),
      );
      return overlap.every((byte, i) => (head[offset + i] ??= byte) === byte);
    }

    function finish(): undefined {
      if (!partial) {
        // A body of just the size that we asked for may be only that part.
        if (ranged && position === end - start) return;
        if (ranged && position < head.length) return;
        if (position !== (source.length ?? position)) throw changed();
        source.length = position;
      } else if (position < Math.min(end, source.length ?? Infinity)) {
        possibleEnd = position;
        if (position <= start || ++shortAnswers > MOST_SHORT_ANSWERS) forgoRanges();
      }
    }

    function drop(error: unknown): undefined {
      if (cancelled) return;
      // A compressed part, its header hidden by CORS, fails before its first byte.
      if (partial && position === start) forgoRanges();
      if (++resumes <= MOST_RESUMES) return;
      resumes = 0;
      throw new AvifError(
        'network',
        `the connection to ${label} keeps failing: ${describe(error)}`,
      );
    }

    function cancel(): void {
      cancelled = true;
      body?.cancel();
      aborter?.abort();
    }

    const usable = request();
    return {
      async read() {
        if (!(await usable)) return undefined;
        let bytes;
        try {
          bytes = await body!.next();
        } catch (error) {
          return drop(error);
        }
        if (cancelled) return undefined;
        if (!bytes) return finish();

        const chunk = { offset: position, bytes };
        position += bytes.length;
        if (matchesHead(chunk)) return chunk;
        if (ranged && !partial) return undefined;
        throw changed();
      },
      cancel() {
        // A response that is allowed to end stays in the cache, and keeps its connection.
        const allRead = position === (partial ? end : source.claimedLength);
        if (allRead && body) body.next().then(cancel, ignore);
        else cancel();
      },
    };
  }

  return source;
}

/** Later requests must go to the same place, even if the page has navigated meanwhile. */
function absolute(url: string): string {
  try {
    return new URL(url, document.baseURI).href;
  } catch {
    return url;
  }
}
