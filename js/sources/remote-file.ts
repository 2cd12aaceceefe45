import { AvifError, describe, RetryableError } from '../errors.js';
import type { OpenOptions } from '../types.js';
import type { Chunk } from './source.js';

/** A response's `ETag`, `Last-Modified` and file size, as far as they are visible. */
type Version = (string | number | null | undefined)[];

const MAX_RESUMES = 4;
/** A server that doles out a little at a time is asked for the whole file after this many. */
const MAX_SHORT_ANSWERS = 16;
/** How much of the file's start is kept, to recognise a body that begins with it. */
const HEAD_LENGTH = 1024;

/** What the requests for one URL have taught us about the file and its server. */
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
  private version: Version = [];
  private resumes = 0;
  private shortAnswers = 0;

  constructor(
    url: string,
    protected readonly options: OpenOptions,
  ) {
    this.url = absolute(url);
    this.label = this.url.replace(/^(data:.{32}).*/, '$1…');
    this.seekable = !/^(data|blob):/.test(this.url);
  }

  checkVersion(seen: Version): void {
    const { version } = this;
    if (seen.some((value, i) => value && version[i] && value !== version[i])) throw this.changed();
    this.version = seen.map((value, i) => value ?? version[i]);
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
    this.version = [];
    this.length = this.claimedLength = undefined;
    this.seekable = false;
    return new RetryableError('network', `${this.label} changed while it was being read`);
  }

  noteShortAnswer(end: number): void {
    this.possibleEnd = end;
    if (++this.shortAnswers > MAX_SHORT_ANSWERS) this.seekable = false;
  }

  /** Throws if there have been too many to resume again. A later call may try afresh. */
  noteDroppedConnection(cause: unknown): void {
    if (++this.resumes <= MAX_RESUMES) return;
    this.resumes = 0;
    const message = `the connection to ${this.label} keeps failing: ${describe(cause)}`;
    throw new AvifError('network', message);
  }
}

/** Later requests must go to the same place, even if the page has navigated meanwhile. */
function absolute(url: string): string {
  try {
    return new URL(url, document.baseURI).href;
  } catch {
    return url;
  }
}
