import { AvifError, describe, RetryableError } from '../errors.js';
import type { OpenOptions } from '../types.js';
import { Retries } from './retries.js';
import type { Chunk } from './source.js';

/** A response's `ETag`, `Last-Modified` and file size, as far as they are visible. @local */
interface Version {
  etag?: string | null | undefined;
  date?: string | null | undefined;
  size?: number | undefined;
}

/** A server that doles out a little at a time is asked for the whole file after this many. */
const MAX_SHORT_ANSWERS = 16;
/** How much of the file's start is kept, to recognise a body that begins with it. */
const HEAD_LENGTH = 1024;

/** What the requests for one URL have taught us about the file and its server. @local */
export class RemoteFile {
  seekable: boolean;
  length: number | undefined;
  claimedLength: number | undefined;
  /** Where the last part that fell short ended. If nothing follows, that is the file's end. */
  possibleEnd: number | undefined;
  /** The first bytes of the file. */
  head: number[] = [];
  /** The URL, for messages. */
  readonly label: string;
  protected readonly url: string;
  readonly retries = new Retries();
  /** Whether the server has sent us any of the file. Until then, a failure is not worth a wait. */
  answered = false;
  /** Whether it has answered a Range request. */
  rangesWork = false;
  private version: Version = {};
  /** A Range request has got no response, and a plain GET is to show whether Range was the cause. */
  private testingRanges = false;
  protected bypassCache = false;
  private shortAnswers = 0;

  constructor(
    url: string,
    protected readonly options: OpenOptions,
  ) {
    this.url = absolute(url);
    this.label = withoutCredentials(this.url).replace(/^(data:.{32}).*/, '$1…');
    this.seekable = !/^(data|blob):/.test(this.url);
  }

  /** Takes the headers of each response that has some of the file. */
  checkVersion(seen: Version): void {
    const known = this.version;
    if (isAnotherVersion(known, seen)) throw this.changed();
    this.version = {
      etag: seen.etag ?? known.etag,
      date: seen.date ?? known.date,
      size: seen.size ?? known.size,
    };
    this.answered = true;
    this.testingRanges = false;
  }

  /** Remembers the start of the file, or checks the bytes against it. */
  matchesHead({ offset, bytes }: Chunk): boolean {
    const { head } = this;
    if (offset > head.length || offset >= HEAD_LENGTH) return true;
    const overlap = bytes.subarray(0, HEAD_LENGTH - offset);
    return overlap.every((byte, i) => (head[offset + i] ??= byte) === byte);
  }

  /** Forgets the old version. One plain GET cannot mix versions, however often the file changes. */
  changed(): RetryableError {
    this.head = [];
    this.version = {};
    this.length = this.claimedLength = undefined;
    this.seekable = false;
    return new RetryableError('network', `${this.label} changed while it was being read`);
  }

  noteShortAnswer(end: number): void {
    this.possibleEnd = end;
    if (++this.shortAnswers > MAX_SHORT_ANSWERS) this.seekable = false;
  }

  /** Throws, unless another kind of request or a later one may do better. */
  noteNoResponse(cause: unknown, ranged: boolean): void {
    if (ranged && !this.rangesWork) {
      // A refused preflight looks just like a server that is away.
      this.seekable = false;
      this.testingRanges = true;
      return;
    }
    if (this.testingRanges) this.seekable = true;
    this.testingRanges = false;

    // Some hosts send CORS headers only on request, so the answer to an `<img>` is cached without them.
    const mayBeCors = isCrossOrigin(this.url);
    const mayBeCache = mayBeCors && !this.bypassCache;
    this.bypassCache = mayBeCors;
    if (this.answered) return this.noteInterruption(cause);
    if (mayBeCache) return;
    const hint = mayBeCors ? '; another origin must send CORS headers' : '';
    const reason = withoutCredentials(describe(cause));
    throw new AvifError('network', `could not fetch ${this.label} (${reason})${hint}`);
  }

  /** Throws if there have been too many to resume again. */
  noteInterruption(cause: unknown, retryAfter?: string | null): void {
    if (this.retries.noteFailure(retryAfter)) return;
    const message = `the connection to ${this.label} keeps failing: ${describe(cause)}`;
    throw new AvifError('network', withoutCredentials(message));
  }
}

/** Leaves the user and the password out of each URL in a text, since messages end up in logs. */
export function withoutCredentials(text: string): string {
  return text.replace(/(https?:\/\/)[^/?#]*@/gi, '$1');
}

function isAnotherVersion(known: Version, seen: Version): boolean {
  const differ = <Value>(a: Value, b: Value) => !!a && !!b && a !== b;
  // A proxy that may compress weakens the tag, and the servers behind one name have their own dates.
  const opaque = ({ etag }: Version) => etag?.replace(/^W\//, '');
  const sameStrongTag = !!seen.etag?.startsWith('"') && seen.etag === known.etag;
  return (
    differ(known.size, seen.size) ||
    differ(opaque(known), opaque(seen)) ||
    (!sameStrongTag && differ(known.date, seen.date))
  );
}

/** Only a browser has an origin, and so enforces CORS. */
function isCrossOrigin(url: string): boolean {
  const origin = typeof location === 'undefined' ? undefined : location.origin;
  return !!origin && /^https?:/.test(url) && !url.startsWith(`${origin}/`);
}

/** Later requests must go to the same place, even if the page has navigated meanwhile. */
function absolute(url: string): string {
  try {
    return new URL(url, document.baseURI).href;
  } catch {
    return url;
  }
}
