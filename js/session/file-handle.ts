import { needsCompleteDecoder } from '../decoder-choice.js';
import type { Engine } from '../engine/engine.js';
import { copyOf } from '../engine/bytes.js';
import { settledDecoderSize } from '../engine/modules.js';
import { leaseEngine, type Lease } from '../engine/pool.js';
import { ignore } from '../errors.js';
import type { Download } from '../sources/download.js';
import type { ByteSource, Chunk } from '../sources/source.js';
import type { Limits } from '../types.js';

let lastId = 0;

export function newId(): number {
  return ++lastId;
}

/** A file inside an engine, and the download that feeds it. @local */
export class FileHandle {
  readonly id = newId();
  readonly engine: Engine;
  /** Resolves when the engine runs and the first bytes are here. */
  readonly ready: Promise<unknown>;
  private readonly lease: Lease;
  /** Taken from the download to be looked at, and not yet passed on. */
  private firstChunks: Chunk[] = [];
  private closed = false;
  private suppliedLength: number | undefined;

  constructor(
    private readonly source: ByteSource,
    readonly download: Download,
    limits: Limits,
    isBeyondSmallDecoder: boolean,
  ) {
    this.lease = leaseEngine();
    this.engine = this.lease.engine;
    const firstBytes = download.start();
    // If the decoder to fetch is known, the file's first bytes travel while it loads.
    const decoder =
      isBeyondSmallDecoder || settledDecoderSize()
        ? this.engine.loadDecoder(isBeyondSmallDecoder ? 'complete' : 'small')
        : firstBytes.then(() => this.loadLikelyDecoder());
    this.ready = Promise.all([
      firstBytes,
      decoder.then(() => (this.closed ? undefined : this.engine.call('openFile', this.id, limits))),
    ]);
  }

  private loadLikelyDecoder(): Promise<void> {
    const [head] = (this.firstChunks = this.download.take());
    const guess = head && needsCompleteDecoder(head.bytes) ? 'complete' : 'small';
    return this.engine.loadDecoder(guess);
  }

  /** Passes on whatever has arrived. */
  async flush(): Promise<void> {
    const chunks = this.firstChunks.splice(0).concat(this.download.take());
    const { length } = this.source;
    if (chunks.length === 0 && length === this.suppliedLength) return;
    this.suppliedLength = length;
    const { inWorker } = this.engine;
    // A copy can be given away. Posting the original would copy the whole buffer behind it, twice.
    if (inWorker) for (const chunk of chunks) chunk.bytes = copyOf(chunk.bytes);
    await this.engine.call('supply', this.id, chunks, length, inWorker);
  }

  /** Its tasks must have been closed. Resolves when the engine is free of it. */
  close(): Promise<void> {
    this.closed = true;
    this.download.close();
    return this.engine.call('close', this.id).catch(ignore).then(this.lease.release);
  }
}
