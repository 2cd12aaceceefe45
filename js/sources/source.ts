/** Bytes of a file, and where in it they belong. */
export interface Chunk {
  offset: number;
  bytes: Uint8Array;
}

/** The one interface behind which URLs, streams, blobs, files and bytes look alike. @local */
export interface ByteSource {
  /** Whether `open` can start where it is asked to. May turn false. */
  seekable: boolean;
  /** Whether the bytes can be read once only. */
  readonly oneShot?: boolean;
  /** Whether the bytes are on this machine, though reading them takes a moment. */
  readonly isLocal?: boolean;
  /** Whether reading opens a file or a socket of our own. */
  readonly opensItself?: boolean;
  /** The file's length, once it is certain. */
  length?: number | undefined;
  /** The length that a header claims. Good enough for a progress bar. */
  claimedLength?: number | undefined;
  /**
   * Starts to read from `start` up to `end`, which may be `Infinity`. The reader may start earlier
   * and end sooner or later. `alongside` says that another reader is still open.
   */
  open(start: number, end: number, alongside: boolean): Reader;
  /** For one that is `oneShot`: a source of the bytes that it gave. */
  fromCopy?(copy: BlobPart[]): ByteSource;
  /** Lets go of a source that may never have been opened. */
  close?(): void;
}

/** @local */
export interface Reader {
  /** The next chunk, or nothing at the reader's end; if that is the file's, `length` is set. */
  read(): Promise<Chunk | undefined>;
  cancel(): void;
}
