import type { CoreFile } from './core-file.js';
import type { TaskRequest } from './engine/decoder.js';
import { abortReason, AvifError, ignore, Setback } from './errors.js';
import { Run } from './run.js';
import type { Session } from './session.js';
import type { OpenOptions } from './types.js';
import { TaskKind } from './wasm/protocol.js';

const MOST_RESTARTS = 3;

/** One call of the public API: a series of results that can be aborted, and survives setbacks. */
export class Task<Result = unknown> {
  private run: Run | undefined;
  private ended = false;
  /** Boxed, since anything can be the reason for an abort. */
  private cancellation: [reason: unknown] | undefined;
  private interrupt: (reason: unknown) => void = ignore;
  private framesGiven = 0;

  /** Without a request, the one result is the file's info. */
  constructor(
    private readonly session: Session,
    readonly options: OpenOptions,
    private readonly request?: TaskRequest,
  ) {}

  /** The next result, or nothing after the last. Await each call before making another. */
  async next(): Promise<Result | undefined> {
    const { signal } = this.options;
    if (signal?.aborted) this.abort();
    const { cancellation } = this;
    this.cancellation = undefined;
    if (cancellation) throw cancellation[0];
    if (this.ended) return undefined;
    this.session.tasks.add(this);
    signal?.addEventListener('abort', this.abort);
    try {
      const result = await new Promise<unknown>((resolve, reject) => {
        this.interrupt = reject;
        this.advance().then(resolve, reject);
      });
      if (!result) this.close();
      return result as Result | undefined;
    } catch (error) {
      this.cancellation = undefined;
      this.close();
      throw error;
    }
  }

  async only(): Promise<Result> {
    const result = await this.next();
    this.close(true);
    if (!result) throw new AvifError('internal', 'the decoder gave no result');
    return result;
  }

  /** Makes the call under way reject, or else the next one. */
  cancel(reason: unknown): void {
    if (this.ended) return;
    this.cancellation = [reason];
    this.interrupt(reason);
    this.close();
  }

  /** Unless the task is `satisfied`, the bytes on their way for it are no longer wanted. */
  close(satisfied = false): void {
    if (this.ended) return;
    this.ended = true;
    this.detach();
    this.options.signal?.removeEventListener('abort', this.abort);
    const { tasks, download } = this.session;
    if (tasks.delete(this) && tasks.size === 0 && !satisfied) download.rest();
  }

  /** Lets go of the core's task, so that its file can be closed. */
  detach(): void {
    this.run?.close();
  }

  private async advance(): Promise<unknown> {
    for (let restarts = 0; !this.ended; restarts++) {
      const run = (this.run ??= this.start(this.session.coreFile()));
      try {
        const result = await run.next();
        if (this.request?.kind === TaskKind.Frames) this.framesGiven++;
        return result;
      } catch (error) {
        if (!(error instanceof Setback) || this.ended || this.session.source.oneShot) throw error;
        this.session.discard(run.file);
        this.run = undefined;
        // Frames already given came from another version of the file.
        const wouldMix = error.code === 'network' && this.framesGiven > 0;
        if (wouldMix || restarts === MOST_RESTARTS) throw error;
        if (this.request && this.session.info) await this.session.readInfo(this.options);
      }
    }
    return undefined;
  }

  private start(file: CoreFile): Run {
    const { request, framesGiven } = this;
    if (request && framesGiven > 0) request.frame = (request.frame ?? 0) + framesGiven;
    this.framesGiven = 0;
    return new Run(file, request, !!this.options.signal);
  }

  private readonly abort = (): void => {
    this.cancel(abortReason(this.options.signal!));
  };
}
