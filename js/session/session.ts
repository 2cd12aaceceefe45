import type { PictureResult, TaskKind, TaskRequest } from '../engine/messages.js';
import { AvifError, RetryableError } from '../errors.js';
import type { AvifInfo } from '../info.js';
import type { CallOptions } from '../options.js';
import { currentLimits } from '../settings.js';
import { Download, type PrefetchMode } from '../sources/download.js';
import type { ByteSource } from '../sources/source.js';
import type { FrameInfo, Limits, OpenOptions } from '../types.js';
import { Call } from './call.js';
import { checkTime, type Clock } from './clock.js';
import { FileHandle } from './file-handle.js';
import { yieldIfDue } from './pacing.js';
import { joinQueue, type Place } from './queue.js';
import { requestFor } from './request.js';
import { TaskDriver } from './task-driver.js';

const MAX_RESTARTS = 3;
/** A file on a disk counts as being at hand, unless the disk is very slow. */
const LOCAL_PARTIAL_DELAY_MS = 2000;

/** How a call's pictures are to be given. @local */
export interface Presentation {
  output?: TaskRequest['output'];
  /** How many milliseconds a partial picture waits for more bytes before it is shown. */
  partialDelay?: number;
  conversion?: Conversion | undefined;
}

/** Makes a format of its own out of each picture, as a part of the call. @local */
export interface Conversion {
  /** Whether it needs the pictures' `color`. */
  describesColor: boolean;
  /** It awaits `pause` every few milliseconds, which rejects if the call may not go on. */
  convert(picture: PictureResult, pause: () => Promise<void>): Promise<PictureResult>;
}

/** What the session must know of a call to start it again. @local */
interface CallRecord {
  call: Call<unknown>;
  options: OpenOptions;
  request: TaskRequest;
  partialDelay: number;
  conversion: Conversion | undefined;
  clock: Clock;
  /** Its caller is waiting for a result. */
  isBusy?: boolean;
  driver?: TaskDriver | undefined;
  /** The last frame that a pass through a sequence has given. */
  lastFrame?: number;
}

/**
 * One source and the calls made on it. If the file changes on the server, or another file crashes
 * the engine, the session opens it afresh and restarts its calls. They do not notice.
 * @local
 */
export class Session {
  /** Once read, this is kept up to date if the file changes. */
  info: AvifInfo | undefined;
  /** After `close`, this resolves when the engine is free for another file. */
  released: Promise<void> | undefined;
  private readonly limits: Limits;
  private readonly records = new Set<CallRecord>();
  private download: Download;
  private file: FileHandle | undefined;
  /** The calls of one file share a place in the queue, while any of them is busy. */
  private place: Place | undefined;
  private closed = false;

  constructor(
    private source: ByteSource,
    private readonly options: CallOptions,
    private readonly prefetchMode: PrefetchMode,
  ) {
    this.limits = currentLimits(options.limits);
    this.download = this.newDownload();
  }

  /** Nothing is read before the call's first `next()`. */
  call<Result>(
    kind: TaskKind,
    options: CallOptions,
    { output, partialDelay = 0, conversion }: Presentation = {},
  ): Call<Result> {
    const call = new Call<Result>(
      {
        next: () => this.next(record) as Promise<Result | undefined>,
        paint: () => this.withRestarts(record, record.lastFrame, (driver) => driver.paint()),
        close: (satisfied) => this.remove(record, satisfied),
      },
      options.signal,
    );
    const limits = currentLimits(options.limits, this.limits);
    const request = requestFor(kind, options, output);
    if (limits.maxMemory || (options.limits !== this.options.limits && options.limits))
      request.limits = limits;
    // The converted picture is held beside the one that it is made from.
    if (conversion) request.resultCopies! += 2;
    request.describesColor = conversion?.describesColor;
    request.needsCompleteDecoder ||= !!request.limits || !!request.describesColor;
    const clock = { spent: 0, allowed: limits.maxMilliseconds ?? Infinity };
    const record: CallRecord = { call, options, request, partialDelay, conversion, clock };
    this.records.add(record);
    if (this.closed) call.cancel(closedError());
    return call;
  }

  async readInfo(options: OpenOptions): Promise<AvifInfo> {
    return (this.info = await this.call<AvifInfo>('info', options).only());
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const { call } of this.records) call.cancel(closedError());
    if (this.file) this.released = this.file.close();
    this.file = undefined;
    this.download.close();
    this.source.close?.();
  }

  /** Before the first call: lets a source that can be read only once `rest` too. */
  keepCopy(): void {
    if (this.source.oneShot) this.download.copy = [];
  }

  /** Frees the file's engine and connections until the next call, which reads it again. */
  rest(): void {
    const { file, source, download } = this;
    if (!file || (source.oneShot && !download.copy)) return;
    if (source.oneShot) {
      source.close?.();
      this.source = source.fromCopy!(download.copy!);
    }
    this.discard(file);
  }

  private async next(record: CallRecord): Promise<unknown> {
    const frame = record.lastFrame === undefined ? undefined : record.lastFrame + 1;
    record.isBusy = true;
    this.place ??= joinQueue(!!this.source.opensItself && !this.file, () =>
      [...this.records].some(({ driver }) => driver?.isDecoding),
    );
    try {
      if (this.place) await this.place.turn;
      const result = await this.withRestarts(record, frame, (driver) => driver.next());
      if (result && record.request.kind === 'frames')
        record.lastFrame = (result as FrameInfo).frame;
      return result && record.conversion
        ? await this.convert(record, result as PictureResult)
        : result;
    } finally {
      record.isBusy = false;
      this.leaveQueueIfIdle();
    }
  }

  private convert(record: CallRecord, picture: PictureResult): Promise<PictureResult> {
    let start = Date.now();
    return record.conversion!.convert(picture, async () => {
      record.clock.spent += Date.now() - start;
      checkTime(record.clock);
      await yieldIfDue();
      if (!this.records.has(record)) throw closedError();
      start = Date.now();
    });
  }

  private leaveQueueIfIdle(): void {
    if ([...this.records].some(({ isBusy }) => isBusy)) return;
    this.place?.leave();
    this.place = undefined;
  }

  /** Runs `action` on the call's driver. A driver that replaces an earlier one starts at `frame`. */
  private async withRestarts<T>(
    record: CallRecord,
    frame: number | undefined,
    action: (driver: TaskDriver) => Promise<T>,
  ): Promise<T | undefined> {
    const { request, options } = record;
    for (let restarts = 0; this.records.has(record); restarts++) {
      // The core would refuse to start a pass after its last frame.
      if (!record.driver && frame !== undefined && this.isPastEnd(request, frame)) break;
      const driver = (record.driver ??= new TaskDriver(
        this.openFile(request),
        Object.assign({}, request, { frame: frame ?? request.frame }),
        {
          clock: record.clock,
          partialDelay: this.source.isLocal ? LOCAL_PARTIAL_DELAY_MS : record.partialDelay,
        },
      ));
      try {
        return await action(driver);
      } catch (error) {
        const canRestart = this.records.has(record) && !this.source.oneShot;
        if (!(error instanceof RetryableError) || !canRestart) throw error;
        this.discard(driver.file);
        record.driver = undefined;
        // Frames already given came from another version of the file.
        const wouldMix = error.code === 'network' && frame !== undefined;
        if (wouldMix || restarts === MAX_RESTARTS) throw error;
        if (request.kind !== 'info' && this.info) await this.readInfo(options);
      }
    }
    return undefined;
  }

  private isPastEnd({ item }: TaskRequest, frame: number): boolean {
    const track = this.info?.tracks.find(({ id }) => id === item);
    return frame >= ((track ?? this.info)?.frameCount ?? Infinity);
  }

  private openFile(request: TaskRequest): FileHandle {
    if (this.file) return this.file;
    const file = new FileHandle(
      this.source,
      this.download,
      this.limits,
      !!request.needsCompleteDecoder,
    );
    // A file that could not start is not kept, so that the next call tries again.
    file.ready.catch(() => this.discard(file));
    return (this.file = file);
  }

  /** Drops a file that has failed, unless another call already has. */
  private discard(file: FileHandle): void {
    if (file !== this.file) return;
    for (const { driver } of this.records) driver?.close();
    void file.close();
    this.file = undefined;
    this.download = this.newDownload();
  }

  private remove(record: CallRecord, satisfied: boolean): void {
    record.driver?.close();
    this.records.delete(record);
    this.leaveQueueIfIdle();
    if (this.records.size === 0 && !satisfied) this.download.stopReadingAhead();
  }

  private newDownload(): Download {
    return new Download(this.source, this.prefetchMode, this.limits, (loaded, total) => {
      const listeners = new Set([this.options.onProgress]);
      for (const { options } of this.records) listeners.add(options.onProgress);
      for (const listener of listeners) listener?.(loaded, total);
    });
  }
}

export function closedError(): AvifError {
  return new AvifError('argument', 'the file has been closed');
}
