import { CoreFile } from './core-file.js';
import type { TaskRequest } from './engine/decoder.js';
import { AvifError } from './errors.js';
import type { AvifInfo } from './info.js';
import { currentLimits } from './settings.js';
import { Download, type Appetite } from './sources/download.js';
import { selectSource } from './sources/select.js';
import type { ByteSource } from './sources/source.js';
import { Task } from './task.js';
import type { DecodeOptions, OpenOptions, Source } from './types.js';
import type { TaskKind } from './wasm/protocol.js';

/**
 * One source and the calls made on it. It outlives a setback: if the file changes on the server,
 * or another file crashes the engine, the next step opens it afresh.
 */
export class Session {
  readonly tasks = new Set<Task>();
  readonly source: ByteSource;
  download: Download;
  /** Once read, this is kept up to date if the file changes. */
  info: AvifInfo | undefined;
  private readonly limits = currentLimits();
  private file: CoreFile | undefined;
  private closed = false;

  constructor(
    source: Source,
    private readonly options: OpenOptions,
    private readonly appetite: Appetite,
  ) {
    this.source = selectSource(source, options);
    this.download = this.newDownload();
  }

  /** Nothing happens before the task's first `next()`. */
  task<Result>(kind: TaskKind, options: DecodeOptions, png?: boolean): Task<Result> {
    const { format, colorSpace, headroom, item, frame, layer, sizeHint: hint } = options;
    // The hint may be any object with a size, such as a canvas, which cannot go to a worker.
    const sizeHint = hint && { width: hint.width, height: hint.height };
    const request = { kind, png, format, colorSpace, headroom, item, frame, layer, sizeHint };
    return new Task(this, options, request satisfies TaskRequest);
  }

  /** The only result of a task. */
  once<Result>(kind: TaskKind, options: DecodeOptions): Promise<Result> {
    return this.task<Result>(kind, options).only();
  }

  async readInfo(options: OpenOptions): Promise<AvifInfo> {
    return (this.info = await new Task<AvifInfo>(this, options).only());
  }

  coreFile(): CoreFile {
    if (this.closed) throw closedError();
    if (this.file) return this.file;
    const file = new CoreFile(this.source, this.download, this.limits);
    // A file that could not start is not kept, so that the next call tries again.
    file.ready.catch(() => this.discard(file));
    return (this.file = file);
  }

  /** Drops a file that has met a setback, unless another task already has. */
  discard(file: CoreFile): void {
    if (file !== this.file) return;
    for (const task of this.tasks) task.detach();
    file.close();
    this.file = undefined;
    this.download = this.newDownload();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const task of this.tasks) task.cancel(closedError());
    this.file?.close();
    this.file = undefined;
    this.download.close();
    this.source.close?.();
  }

  private newDownload(): Download {
    return new Download(this.source, this.appetite, this.limits.maxBytes, (loaded, total) => {
      const listeners = new Set([this.options.onProgress]);
      for (const task of this.tasks) listeners.add(task.options.onProgress);
      for (const listener of listeners) listener?.(loaded, total);
    });
  }
}

function closedError(): AvifError {
  return new AvifError('argument', 'the file has been closed');
}
