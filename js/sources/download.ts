// Turns the core's demands into as few reads of a source as will do, and keeps reading what the
// core expects to use while it decodes.

import { AvifError, describe, Setback } from '../errors.js';
import type { Demand } from '../wasm/protocol.js';
import { joinNeighbours } from './chunks.js';
import { clusterAt, RangeSet, type Range } from './ranges.js';
import type { ByteSource, Chunk, Reader } from './source.js';

/** How much of the file a call is likely to want. */
export const enum Appetite {
  /** Metadata or a preview: ask only for what is needed. */
  Part,
  /** All of it, shown as it comes: stream it, but jump ahead for metadata at the far end. */
  Progressive,
  /** All of it before anything shows: just stream it. */
  Whole,
}

/** An open reader. */
interface Lane {
  reader: Reader;
  position: number;
  end: number;
  /** How far to read without being asked again. */
  goal: number;
  waiters: number;
  pulling?: Promise<void> | undefined;
  /** Set when the reader has ended, along with `failure` if it ended badly. */
  closed?: boolean;
  failure?: unknown;
}

/** Holds the metadata of nearly any file, and is little to waste on a preview. */
const READ_AHEAD = 15 << 10;
/** Unwanted bytes that are quicker to sit through than a new request is to make. */
const PATIENCE = 256 << 10;
/** A tiny chunk takes far more memory than its bytes. */
const MOST_LOOSE_CHUNKS = 1024;

export class Download {
  private readonly received = new RangeSet();
  private chunks: Chunk[] = [];
  /** How many of `chunks` have been through `joinNeighbours`. */
  private joined = 0;
  private lanes: Lane[] = [];
  private loaded = 0;
  private requests = 0;
  /** Once set, the bytes so far are of no use or there may be no more. */
  private failure: AvifError | undefined;

  constructor(
    private readonly source: ByteSource,
    private readonly appetite: Appetite,
    private readonly maxBytes: number,
    private readonly onProgress: (loaded: number, total: number | undefined) => void,
  ) {}

  /** Resolves when the first range of `need` has arrived, or the file has ended before it. */
  async fill(demand: Demand, checkCancelled?: () => void): Promise<void> {
    const [start, end] = demand.need[0];
    let lane: Lane | undefined;
    for (;;) {
      checkCancelled?.();
      if (this.failure) throw this.failure;
      const missing = this.received.firstMissing(start);
      if (missing >= Math.min(end ?? Infinity, this.source.length ?? Infinity)) break;
      if (lane?.failure) throw lane.failure as Error;
      if (!lane || lane.closed) lane = this.laneFor(missing, demand);
      lane.waiters++;
      await this.pull(lane);
      lane.waiters--;
    }
    if (lane) void this.readAhead(lane);
  }

  /** Resolves when the first bytes have arrived. */
  start(): Promise<void> {
    return this.fill({ need: [[0, 1]], plan: [[0, 1]], opening: true });
  }

  /** Hands over what has arrived since the last call. */
  take(): Chunk[] {
    if (this.failure) throw this.failure;
    this.joined = 0;
    return joinNeighbours(this.chunks.splice(0));
  }

  /** Stops reading ahead. A reader that could not be replaced stays open. */
  rest(): void {
    for (const lane of this.lanes) {
      lane.goal = 0;
      if (this.source.seekable) this.closeLane(lane);
    }
  }

  close(failure = new AvifError('argument', 'the file has been closed')): void {
    this.failure ??= failure;
    this.chunks = [];
    for (const lane of this.lanes) this.closeLane(lane);
  }

  private laneFor(missing: number, { plan, opening }: Demand): Lane {
    // The slack doubles with each request, so no layout of a file can cause many of them.
    const slack = READ_AHEAD * 2 ** Math.max(this.requests - 2, 0);
    const ranges = plan.map(([start, end]): Range => [start, end ?? Infinity]);
    const cluster = clusterAt(ranges, missing, slack);
    const gap = this.received.gapAt(missing);
    const start = Math.max(cluster[0], gap[0]);
    const overshoot = opening || this.requests > 3 ? slack : 0;
    const goal = Math.min(cluster[1] + overshoot, gap[1], this.source.length ?? Infinity);

    const mustWait = !this.source.seekable || (opening && this.appetite === Appetite.Whole);
    let lane = this.lanes.find(
      ({ position, end }) =>
        position <= missing &&
        (missing < end || !this.source.seekable) &&
        (mustWait || start - position <= Math.max(PATIENCE, slack)),
    );
    if (!lane) {
      // The newest stream that was left behind is kept: after late metadata, it is needed again.
      const idle = this.lanes.filter(({ waiters }) => waiters === 0);
      const kept = idle.filter(({ position, end }) => position < end).pop();
      for (const other of idle) if (other !== kept) this.closeLane(other);

      const end = this.requests++ === 0 && this.appetite !== Appetite.Part ? Infinity : goal;
      const reader = this.source.open(start, end, this.lanes.length > 0);
      lane = { reader, position: start, end, goal, waiters: 0 };
      this.lanes.push(lane);
    }
    lane.goal = Math.max(lane.goal, goal);
    return lane;
  }

  private async readAhead(lane: Lane): Promise<void> {
    while (!lane.closed && lane.position < lane.goal) await this.pull(lane);
  }

  /** Reads one chunk. It never rejects: a failure matters only to those who need more. */
  private pull(lane: Lane): Promise<void> {
    return (lane.pulling ??= lane.reader
      .read()
      .then((chunk) => {
        lane.pulling = undefined;
        if (!chunk || lane.closed) return this.closeLane(lane);
        lane.position = chunk.offset + chunk.bytes.length;
        this.keep(chunk);
      })
      .catch((error: unknown) => {
        if (error instanceof Setback) this.close(error);
        this.closeLane(lane);
        lane.failure =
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
      this.received.add(start, stop);
      this.loaded += stop - start;
    }
    if (this.chunks.length - this.joined > MOST_LOOSE_CHUNKS) {
      this.joined = this.chunks.push(...joinNeighbours(this.chunks.splice(this.joined)));
    }
    if (this.loaded > this.maxBytes) {
      this.close(new AvifError('limit', `the file exceeds maxBytes (${this.maxBytes})`));
    } else if (this.loaded > loadedBefore) {
      this.onProgress(this.loaded, this.source.length ?? this.source.claimedLength);
    }
  }

  private closeLane(lane: Lane): void {
    if (!lane.closed) lane.reader.cancel();
    lane.closed = true;
    this.lanes = this.lanes.filter((other) => other !== lane);
  }
}
