import { platform } from '#platform';
import type {
  Answer,
  PictureResult,
  Result,
  StepOptions,
  Surface,
  TaskRequest,
} from '../engine/messages.js';
import { ICC } from '../engine/modules.js';
import { AvifError, ignore, RetryableError } from '../errors.js';
import { History, type Need } from '../sources/download.js';
import { checkTime, type Clock } from './clock.js';
import { newId, type FileHandle } from './file-handle.js';
import { Jobs } from './jobs.js';
import {
  atLatest,
  SHARED_SLICE_MS,
  THREAD_SLICE_MS,
  WORKER_SLICE_MS,
  yieldIfDue,
} from './pacing.js';

/** @local */
export interface DriverOptions {
  clock: Clock;
  /** How many milliseconds a partial picture waits for more bytes before it is shown. */
  partialDelay: number;
}

/** Pictures that have been painted for the last time. */
const spent = new WeakSet();

/** Paints a picture that came as regions. Unless it `isKept`, its memory may go to the next one. */
export function paintRegions(surface: Surface, picture: PictureResult, isKept = false): void {
  const context = surface.contextFor(picture.width, picture.height, (picture.coverage ?? 1) === 1);
  for (const { x, y, width, height, data } of picture.regions!) {
    context.putImageData(new ImageData(data, width, height, surface.settings), x, y);
  }
  if (!isKept) spent.add(picture);
}

/** Drives one task of the core: steps it, and brings what it asks for. @local */
export class TaskDriver {
  /** Or waiting for its turn on the engine, but not for bytes. */
  isDecoding = false;
  private readonly id = newId();
  private readonly jobs: Jobs;
  private readonly history = new History();
  private state: 'new' | 'open' | 'closed' = 'new';
  /** Kept only if it has yet to be painted. */
  private picture: PictureResult | undefined;
  private lastResult: Result | undefined;
  /** The `Date.now()` at which to show a partial picture. It is set once there is one. */
  private partialDue: number | undefined;
  /** The last wait for bytes, while it has not succeeded. */
  private arrival: Promise<void> | undefined;
  /** The range that was last waited for to its end. The core cannot need that again. */
  private lastNeed = '';
  private hasAskedForComplete = false;
  /** Of the last result, if that was a partial picture. */
  private lastCoverage: number | undefined;

  constructor(
    readonly file: FileHandle,
    private readonly request: TaskRequest,
    private readonly options: DriverOptions,
  ) {
    this.jobs = new Jobs(file.engine, this.id);
  }

  /** The next result, or nothing after the last. */
  async next(): Promise<Result | undefined> {
    const { engine, ready } = this.file;
    await ready;
    // The complete decoder starts the task afresh, and may give the last partial picture again.
    let repeatedCoverage: number | undefined;
    for (;;) {
      this.isDecoding = true;
      const answer = await engine.inTurn(() => this.work());
      this.isDecoding = false;
      if (!answer) continue;
      if (answer.kind === 'need') {
        await this.waitFor(answer.need);
      } else if (answer.kind === 'needsCompleteDecoder') {
        if (this.hasAskedForComplete) throw new AvifError('load', 'both decoders are small ones');
        await engine.loadCompleteDecoder();
        this.hasAskedForComplete = true;
        repeatedCoverage = this.lastCoverage;
        this.lastNeed = '';
      } else if (answer.kind === 'iccProfile') {
        const [code, start] = [await engine.load(ICC), Date.now()];
        const lut = await engine.call('buildIccLut', code, answer.profile);
        this.options.clock.spent += Date.now() - start;
        this.checkOpen();
        await engine.call('addIccLut', this.id, lut);
      } else {
        const { coverage = 1 } = (answer.result ?? {}) as Partial<PictureResult>;
        if (coverage === repeatedCoverage) continue;
        this.lastCoverage = coverage < 1 ? coverage : undefined;
        if (typeof this.request.output === 'object') this.picture = answer.result as PictureResult;
        this.partialDue = undefined;
        if (this.request.output) this.lastResult = answer.result;
        return answer.result;
      }
    }
  }

  /** Paints the last picture on the request's surface. A new driver first decodes one. */
  async paint(): Promise<void> {
    if (!this.picture) await this.next();
    this.checkOpen();
    const { picture, request } = this;
    this.picture = undefined;
    if (!picture || typeof request.output !== 'object') return;
    if (!picture.regions) return this.file.engine.call('paint', this.id);
    paintRegions(request.output, picture);
  }

  close(): void {
    if (this.state === 'open') this.file.engine.call('close', this.id).catch(ignore);
    this.state = 'closed';
    this.jobs.close();
  }

  /** Waits for bytes. If there is a partial picture to show, it stops waiting when that is due. */
  private async waitFor(need: Need & { hasPartial: boolean }): Promise<void> {
    const range = String(need.first);
    if (range === this.lastNeed) {
      throw new AvifError('internal', `bytes ${range} were asked for twice`);
    }
    const isNew = !this.arrival;
    this.arrival ??= this.file.download.fill(need, this.checkOpen, this.history).then(
      () => (this.arrival = undefined),
      (error: unknown) => {
        // What has been decoded is shown before the failure is reported.
        this.partialDue = 0;
        this.checkOpen();
        throw error;
      },
    );
    this.lastNeed = isNew && !need.hasPartial ? range : '';
    if (!need.hasPartial) return this.arrival;
    await atLatest((this.partialDue ??= Date.now() + this.options.partialDelay), this.arrival);
  }

  private partialPolicy(): StepOptions['partial'] {
    if (!this.options.partialDelay || Date.now() >= (this.partialDue ?? Infinity)) return 'show';
    return typeof this.request.output === 'object' ? 'hold' : 'convert';
  }

  /** Steps until the core has a result or needs something, or until other players are due a turn. */
  private async work(): Promise<
    Exclude<Answer, { kind: 'busy' | 'shareable' | 'waiting' }> | undefined
  > {
    const { file, jobs } = this;
    const { engine } = file;
    const { clock } = this.options;
    for (;;) {
      const beforePause = Date.now();
      if (!engine.inWorker) await yieldIfDue();
      // Where the clock stands still while code runs, the last step shows only in the pause.
      if (platform.dropsRequests?.()) clock.spent += Date.now() - beforePause;
      const start = Date.now();
      this.checkOpen();
      checkTime(clock);
      await file.flush();
      this.checkOpen();
      const workerSliceMs = jobs.count > 0 ? SHARED_SLICE_MS : WORKER_SLICE_MS;
      const sliceMs = engine.inWorker ? workerSliceMs : THREAD_SLICE_MS;
      const options = { sliceMs, partial: this.partialPolicy(), spare: this.takeSpare() };
      const [, answer] = await Promise.all([this.open(), engine.call('step', this.id, options)]);
      this.checkOpen();
      if (answer.kind === 'waiting') await jobs.news();
      clock.spent += Date.now() - start;
      if (answer.kind === 'busy') jobs.shareImages(answer.availableJobs);
      else if (answer.kind === 'shareable') jobs.wantedHelpers = answer.helpers;
      else if (answer.kind !== 'waiting') return answer;
      this.checkOpen();
      jobs.shareTiles();
      if (this.request.kind === 'frames' && this.request.output) return undefined;
    }
  }

  /** Many players would otherwise leave hundreds of megabytes between two garbage collections. */
  private takeSpare(): StepOptions['spare'] {
    const last = this.lastResult as PictureResult;
    this.lastResult = undefined;
    return spent.has(last) ? last.regions!.pop()?.data : undefined;
  }

  private open(): Promise<void> | undefined {
    if (this.state !== 'new') return undefined;
    this.state = 'open';
    const { engine, id } = this.file;
    const request = Object.assign({}, this.request);
    if (engine.inWorker && typeof request.output === 'object') request.output = 'regions';
    return engine.call('openTask', this.id, id, request);
  }

  /** No message may name a task or a file after it has been closed. */
  private readonly checkOpen = (): void => {
    if (this.state === 'closed') {
      throw new RetryableError('network', 'the file had to be opened afresh');
    }
  };
}
