import { ignore } from '../errors.js';
import { ACCEPT } from './accept.js';
import type { RemoteFile } from './remote-file.js';
import type { Chunk, Reader } from './source.js';
import { contentLength, responseBody, statusError, type Body } from './body.js';

/** Statuses that say "not now". */
const TEMPORARY = [408, 429, 502, 503, 504];
/** Statuses with which servers that know no ranges refuse them. */
const RANGE_REFUSED = [400, 405, 406, 501];

/** One request, and the checks that its response is what it seems. @local */
export class HttpReader implements Reader {
  private readonly aborter = typeof AbortController === 'function' ? new AbortController() : null;
  /** Whether we asked for a range. */
  private readonly ranged: boolean;
  /** Whether the server says that it sent one. */
  private partial = false;
  /** Where a partial body should end, if we can tell. */
  private promisedEnd: number | undefined;
  private readonly usable: Promise<boolean>;
  private body: Body | undefined;
  private position = 0;
  private cancelled = false;
  private endWait: () => void = ignore;

  constructor(
    private readonly source: RemoteFile,
    private readonly start: number,
    private readonly end: number,
    get: (init: RequestInit) => Promise<Response>,
  ) {
    this.ranged = source.seekable && (start > 0 || end < Infinity);
    this.usable = this.request(get);
  }

  async read(): Promise<Chunk | undefined> {
    const usable = await this.usable;
    if (!usable) return undefined;
    let bytes;
    try {
      bytes = await this.body!.next();
    } catch (error) {
      if (!this.cancelled) this.onDrop(error);
      return undefined;
    }
    if (this.cancelled) return undefined;
    if (bytes) return this.onBytes(bytes);
    if (this.partial) this.onEndOfPart();
    else this.onEndOfWhole();
    return undefined;
  }

  cancel(): void {
    const abort = () => {
      this.body?.cancel();
      this.aborter?.abort();
    };
    this.cancelled = true;
    this.endWait();
    // A response that is allowed to end stays in the cache, and keeps its connection.
    const allRead = this.position === (this.partial ? this.end : this.source.claimedLength);
    if (allRead && this.body) this.body.next().then(abort, ignore);
    else abort();
  }

  /** Resolves to whether the body can be used. */
  private async request(get: (init: RequestInit) => Promise<Response>): Promise<boolean> {
    const { source, start, end, ranged, aborter } = this;
    if (source.retries.delay > 0) await this.wait(source.retries.delay);
    if (this.cancelled) return false;
    const headers: Record<string, string> = { Accept: ACCEPT };
    // No other form of Range is spared a CORS preflight.
    if (ranged) headers.Range = `bytes=${start}-${end < Infinity ? end - 1 : ''}`;
    const init: RequestInit = { headers, credentials: 'same-origin' };
    if (aborter) init.signal = aborter.signal;

    let response: Response;
    try {
      response = await get(init);
      this.body = responseBody(response);
    } catch (error) {
      if (!this.cancelled) source.noteNoResponse(error, ranged);
      return false;
    }
    if (this.cancelled) this.body.cancel();
    return !this.cancelled && this.onHeaders(response);
  }

  private wait(delay: number): Promise<void> {
    return new Promise((resume) => {
      const timer = setTimeout(resume, delay);
      this.endWait = () => {
        clearTimeout(timer);
        resume();
      };
    });
  }

  private onHeaders(response: Response): boolean {
    const { source, start, end, ranged } = this;
    const { status, headers } = response;
    if (ranged && status === 416) {
      if (start !== source.possibleEnd) return this.forgoRanges();
      source.length = start;
      return false;
    }
    if (ranged && RANGE_REFUSED.includes(status)) return this.forgoRanges();
    if (source.answered && TEMPORARY.includes(status)) {
      source.noteInterruption(`HTTP status ${status}`, headers.get('retry-after'));
      return false;
    }
    if (!response.ok) throw statusError(response, source.label);

    const range = /(\d+)-\d+\/(\d*)/.exec(headers.get('content-range') ?? '');
    const total = Number(range?.[2]) || undefined;
    const bodyLength = contentLength(response);
    let size = bodyLength;
    this.partial = ranged && (status === 206 || !!range);
    if (this.partial) {
      source.rangesWork = true;
      size = total;
      this.position = range ? Number(range[1]) : start;
      if (bodyLength) this.promisedEnd = this.position + bodyLength;
      else if (!range && end < Infinity) this.promisedEnd = end;
      const compressed = /gzip|deflate|br|zstd/.test(headers.get('content-encoding') ?? '');
      if (this.position > start || compressed) return this.forgoRanges();
    } else if (ranged) {
      // The whole file, or only our part passed off as the whole? Its first bytes will tell.
      this.forgoRanges();
      if (start > 0 || bodyLength === end) size = undefined;
      if (start > 0 && source.head.length === 0) return false;
    }

    source.checkVersion({ etag: headers.get('etag'), date: headers.get('last-modified'), size });
    source.claimedLength ??= size;
    source.length ??= total;
    return true;
  }

  private onBytes(bytes: Uint8Array): Chunk | undefined {
    const chunk = { offset: this.position, bytes };
    this.position += bytes.length;
    this.source.retries.noteNewBytes(
      Math.max(this.position - Math.max(chunk.offset, this.start), 0),
    );
    if (this.position > (this.promisedEnd ?? Infinity)) return void this.suspectCompression();
    if (this.source.matchesHead(chunk)) return chunk;
    if (this.ranged && !this.partial) return undefined;
    throw this.source.changed();
  }

  private onEndOfPart(): void {
    const { source, position } = this;
    if (position < (this.promisedEnd ?? 0)) this.suspectCompression();
    else if (position <= this.start) this.forgoRanges();
    else if (position < Math.min(this.end, source.length ?? Infinity))
      source.noteShortAnswer(position);
  }

  private onEndOfWhole(): void {
    const { source, position } = this;
    // A body of the size that we asked for, or too short to be recognised, may be only a part.
    const doubtful = position === this.end - this.start || position < source.head.length;
    if (this.ranged && doubtful) return;
    if (position !== (source.length ?? position)) throw source.changed();
    source.length = position;
  }

  private onDrop(cause: unknown): void {
    // A part cut from a compressed file fails before its first byte.
    if (this.partial && this.position === this.start) this.forgoRanges();
    this.source.noteInterruption(cause);
  }

  /** CORS hides `Content-Encoding`, but a part that is not of its stated length gives it away. */
  private suspectCompression(): false {
    // A size in Content-Range was then that of the compressed file.
    if (this.source.length !== undefined) throw this.source.changed();
    return this.forgoRanges();
  }

  private forgoRanges(): false {
    return (this.source.seekable = false);
  }
}
