import type { Engine } from '../engine/engine.js';
import { leaseEngine, type Lease } from '../engine/pool.js';
import { ignore } from '../errors.js';
import type { Download } from '../sources/download.js';
import type { ByteSource } from '../sources/source.js';
import type { Limits } from '../types.js';

let lastId = 0;

export function newId(): number {
  return ++lastId;
}

/** A file inside an engine, and the download that feeds it. */
export class FileHandle {
  readonly id = newId();
  readonly engine: Engine;
  /** Resolves when the engine runs and the first bytes are here. */
  readonly ready: Promise<unknown>;
  private readonly lease: Lease;
  private suppliedLength: number | undefined;

  constructor(
    private readonly source: ByteSource,
    readonly download: Download,
    limits: Limits,
  ) {
    this.lease = leaseEngine();
    this.engine = this.lease.engine;
    // The file's first bytes travel while the decoder loads.
    this.ready = Promise.all([this.engine.call('openFile', this.id, limits), download.start()]);
  }

  /** Passes on whatever has arrived. */
  async flush(): Promise<void> {
    const chunks = this.download.take();
    const { length } = this.source;
    if (chunks.length === 0 && length === this.suppliedLength) return;
    this.suppliedLength = length;
    if (this.engine.inWorker) {
      // Posting a view copies the whole buffer behind it.
      for (const chunk of chunks) {
        const { bytes } = chunk;
        if (bytes.length < bytes.buffer.byteLength) chunk.bytes = new Uint8Array(bytes);
      }
    }
    await this.engine.call('supply', this.id, chunks, length);
  }

  /** Its tasks must have been closed. */
  close(): void {
    this.download.close();
    void this.engine.call('close', this.id).catch(ignore).then(this.lease.release);
  }
}
