// Turns the core's needs into as few reads of a source as will do, and keeps reading what the
// core expects to use while it decodes.

import { AvifError, describe, RetryableError } from '../errors.js';
import type { Limits } from '../types.js';
import { joinNeighbours } from './chunks.js';
import { clusterAt, RangeSet, type Range } from './ranges.js';
import type { ByteSource, Chunk, Reader } from './source.js';

/** How much of the file a call is likely to want. */
export const enum PrefetchMode {
  /** Metadata or a preview: ask only for what is needed. */
  Part,
  /** All of it, shown as it comes: stream it, but jump ahead for metadata at the far end. */
  Progressive,
  /** All of it before anything shows: just stream it. */
  Whole,
}

/** The bytes that the core is waiting for. A range that ends at `Infinity` ends with the file. */
export interface Need {
  /** Nothing can happen before this range has arrived. */
  first: Range;
  /** Every missing range that the core expects to use. */
  expected: Range[];
  /** The metadata is still being read, so there is no telling what comes next. */
  opening: boolean;
}

/** What one task has caused so far. Other tasks' requests say nothing about its own. @local */
export class History {
  /** Leaves out those for bytes that it had expected before. */
  requests = 0;
  expected: Range[] = [];
}

/** An open reader. @local */
interface Connection {
  reader: Reader;
  position: number;
  end: number;
  /** How far to read without being asked again. */
  goal: number;
  waiters: number;
  readsAhead?: boolean;
  pulling?: Promise<void> | undefined;
  /** Set when the reader has ended, along with `failure` if it ended badly. */
  closed?: boolean;
  failure?: unknown;
}

/** Holds the metadata of nearly any file, and is little to waste on a preview. */
const READ_AHEAD = 15 << 10;
/** Unwanted bytes that are quicker to sit through than a new request is to make. */
const MAX_SKIP_BYTES = 256 << 10;
/** What one call expects is asked for in at most this many pieces, and with them at most this share of other bytes. */
const MAX_CLUSTERS = 32;
const HOLE_SHARE = 1 / 16;
/** A tiny chunk takes far more memory than its bytes. */
const MAX_LOOSE_CHUNKS = 1024;
/** A file is held as it was read, as it was joined, and in wasm memory. */
const FILE_COPIES = 3;

/** @local */
export class Download {
  /** If this is set, it gets all the bytes, in the order that they come. */
  copy: Uint8Array<ArrayBuffer>[] | undefined;
  private readonly received = new RangeSet();
  private chunks: Chunk[] = [];
  /** How many of `chunks` have been through `joinNeighbours`. */
  private joined = 0;
  private connections: Connection[] = [];
  private loaded = 0;
  private hasRequested = false;
  /** Once set, the bytes so far are of no use or there may be no more. */
  private failure: AvifError | undefined;

  constructor(
    private readonly source: ByteSource,
    private readonly prefetchMode: PrefetchMode,
    private readonly limits: Limits,
    private readonly onProgress: (loaded: number, total: number | undefined) => void,
  ) {}

  /** Resolves when `need.first` has arrived, or the file has ended before it. */
  async fill(need: Need, checkCancelled?: () => void, history = new History()): Promise<void> {
    const [start, end] = need.first;
    let connection: Connection | undefined;
    for (;;) {
      checkCancelled?.();
      if (this.failure) throw this.failure;
      const missing = this.received.firstMissing(start);
      if (missing >= Math.min(end, this.source.length ?? Infinity)) break;
      if (connection?.failure) throw connection.failure as Error;
      if (!connection || connection.closed) connection = this.connectionFor(missing, need, history);
      connection.waiters++;
      await this.pull(connection);
      connection.waiters--;
    }
    if (connection) void this.readAhead(connection);
  }

  /** Resolves when the first bytes have arrived. */
  start(): Promise<void> {
    return this.fill({ first: [0, 1], expected: [[0, 1]], opening: true });
  }

  /** Hands over what has arrived since the last call. */
  take(): Chunk[] {
    if (this.failure) throw this.failure;
    this.joined = 0;
    return joinNeighbours(this.chunks.splice(0));
  }

  /** Stops reading ahead. A reader that could not be replaced stays open. */
  stopReadingAhead(): void {
    for (const connection of this.connections) {
      connection.goal = 0;
      if (this.source.seekable) this.closeConnection(connection);
    }
  }

  close(failure = new AvifError('argument', 'the file has been closed')): void {
    this.failure ??= failure;
    this.chunks = [];
    for (const connection of this.connections) this.closeConnection(connection);
  }

  private connectionFor(
    missing: number,
    { expected, opening }: Need,
    history: History,
  ): Connection {
    // The slack doubles with each unforeseen request, so no layout of a file can cause many of them.
    const slack = READ_AHEAD * 2 ** Math.max(history.requests - 1, 0);
    const cluster = clusterAt(expected, missing, opening ? slack : bridgedHole(expected));
    const gap = this.received.gapAt(missing);
    const start = Math.max(cluster[0], gap[0]);
    const overshoot = opening || history.requests > 2 ? slack : 0;
    const goal = Math.min(cluster[1] + overshoot, gap[1], this.source.length ?? Infinity);

    const mustWait = !this.source.seekable || (opening && this.prefetchMode === PrefetchMode.Whole);
    let connection = this.connections.find(
      ({ position, end }) =>
        position <= missing &&
        (missing < end || !this.source.seekable) &&
        (mustWait || start - position <= Math.max(MAX_SKIP_BYTES, slack)),
    );
    if (!connection) {
      // The newest stream that was left behind is kept: after late metadata, it is needed again.
      const idle = this.connections.filter(({ waiters }) => waiters === 0);
      const kept = idle.filter(({ position, end }) => position < end).pop();
      for (const other of idle) if (other !== kept) this.closeConnection(other);

      const end = !this.hasRequested && this.prefetchMode !== PrefetchMode.Part ? Infinity : goal;
      this.hasRequested = true;
      if (!history.expected.some(([from, to]) => from <= missing && missing < to))
        history.requests++;
      history.expected = opening ? [] : expected;
      const reader = this.source.open(start, end, this.connections.length > 0);
      connection = { reader, position: start, end, goal, waiters: 0 };
      this.connections.push(connection);
    }
    connection.goal = Math.max(connection.goal, goal);
    return connection;
  }

  private async readAhead(connection: Connection): Promise<void> {
    if (connection.readsAhead) return;
    connection.readsAhead = true;
    while (!connection.closed && connection.position < connection.goal) await this.pull(connection);
    connection.readsAhead = false;
  }

  /** Reads one chunk. It never rejects: a failure matters only to those who need more. */
  private pull(connection: Connection): Promise<void> {
    return (connection.pulling ??= connection.reader
      .read()
      .then((chunk) => {
        connection.pulling = undefined;
        if (!chunk || connection.closed) return this.closeConnection(connection);
        connection.position = chunk.offset + chunk.bytes.length;
        this.keep(chunk);
      })
      .catch((error: unknown) => {
        if (error instanceof RetryableError) this.close(error);
        this.closeConnection(connection);
        connection.failure =
          error instanceof AvifError
            ? error
            : new AvifError('network', `could not read the file: ${describe(error)}`);
      }));
  }

  /** Keeps those of the chunk's bytes that are new. */
  private keep({ offset, bytes }: Chunk): void {
    const end = offset + bytes.length;
    const loadedBefore = this.loaded;
    for (let start; (start = this.received.firstMissing(offset)) < end;) {
      const stop = Math.min(end, this.received.gapAt(start)[1]);
      this.chunks.push({ offset: start, bytes: bytes.subarray(start - offset, stop - offset) });
      this.copy?.push(bytes.subarray(start - offset, stop - offset) as Uint8Array<ArrayBuffer>);
      this.received.add(start, stop);
      this.loaded += stop - start;
    }
    if (this.chunks.length - this.joined > MAX_LOOSE_CHUNKS) {
      this.joined = this.chunks.push(...joinNeighbours(this.chunks.splice(this.joined)));
    }
    const { maxBytes, maxMemory = Infinity } = this.limits;
    if (this.loaded > maxBytes) {
      this.close(new AvifError('limit', `the file exceeds maxBytes (${maxBytes})`));
    } else if (this.loaded * FILE_COPIES > maxMemory) {
      this.close(new AvifError('limit', `the file is too large for maxMemory (${maxMemory})`));
    } else if (this.loaded > loadedBefore) {
      this.onProgress(this.loaded, this.source.length ?? this.source.claimedLength);
    }
  }

  private closeConnection(connection: Connection): void {
    if (!connection.closed) connection.reader.cancel();
    connection.closed = true;
    this.connections = this.connections.filter((other) => other !== connection);
  }
}

/** The longest hole between expected ranges that is fetched along with them. */
function bridgedHole(expected: Range[]): number {
  const wanted = expected.reduce((sum, [start, end]) => sum + end - start, 0);
  const holes = expected.slice(1).map(([start], index) => start - expected[index]![1]);
  const forFewRequests = holes.sort((a, b) => b - a)[MAX_CLUSTERS - 1] ?? 0;
  return Math.max(
    Math.min((wanted * HOLE_SHARE) / Math.max(holes.length, 1), READ_AHEAD),
    forFewRequests,
  );
}
