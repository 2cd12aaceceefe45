// The decoder's classes behind methods whose arguments and results survive `postMessage`. An object
// cannot cross threads, so the caller names each file and task with an id.

import type * as core from '#bindings/decoder';
import createDecoderGlue from '#bindings/decoder';
import createIccGlue from '#bindings/icc';
import { AvifError, describe } from '../errors.js';
import type { Limits, Planes } from '../types.js';
import { summedBy } from './checksums.js';
import { OpenFile, type DecoderInstance } from './files.js';
import { asAvifError, asksForCompleteDecoder, instantiate, type Code } from './instance.js';
import type { Answer, Result, StepOptions, TaskRequest } from './messages.js';
import { PngMemory } from './png-memory.js';
import { createSink, withinPlatform, type Sink } from './sinks.js';

interface OpenTask {
  file: OpenFile;
  request: TaskRequest;
  sink: Sink;
  /** From the first step on, unless the task is waiting for the complete decoder. */
  running?: { task: core.Task; file: core.File } | undefined;
}

/** A job, and its header alone, which hands the work back if the helper is lost. */
export type TakenJob = [job: Uint8Array, header: Uint8Array];

/** A slice ends after this many steps too, since some runtimes stop the clock while code runs. */
const MAX_STEPS = 32;

export type Decoder = ReturnType<typeof createDecoder>;

export function createDecoder() {
  /** The largest first. */
  const instances: DecoderInstance[] = [];
  const files = new Map<number, OpenFile>();
  const tasks = new Map<number, OpenTask>();
  const jobs = new Map<number, core.Job>();
  const sums = summedBy(() => instances[0]!.bindings);
  const pngMemory = new PngMemory();

  function running(id: number): NonNullable<OpenTask['running']> {
    const [open, instance] = [tasks.get(id)!, instances[0]!];
    return (open.running ??= {
      file: open.file.on(instance),
      task: new instance.bindings.Task(open.request.kind, open.request),
    });
  }

  const withHeader = (job?: Uint8Array): TakenJob | undefined =>
    job && [job, job.slice(0, instances[0]!.bindings.jobHeaderSize())];

  return {
    /** Shows that a worker has started. */
    ping(): void {},

    async load(code: Code): Promise<void> {
      if (instances[0]?.bindings.isComplete()) return;
      const instance = await instantiate(code, createDecoderGlue).catch((error: unknown) => {
        throw new AvifError('load', `could not load the decoder (${describe(error)})`);
      });
      instances.unshift(instance);
    },

    openFile(id: number, limits: Limits): void {
      const file = new OpenFile(limits);
      files.set(id, file);
      file.on(instances[0]!);
    },

    supply: (id: number, ...bytes: Parameters<OpenFile['supply']>): void =>
      files.get(id)!.supply(...bytes),

    openTask(id: number, fileId: number, asked: TaskRequest): void {
      const request = withinPlatform(asked);
      tasks.set(id, {
        file: files.get(fileId)!,
        request,
        sink: createSink(request, sums, pngMemory),
      });
    },

    step(id: number, options: StepOptions): Answer | Promise<Answer> {
      const open = tasks.get(id)!;
      if (open.request.needsCompleteDecoder && !instances[0]!.bindings.isComplete()) {
        return { kind: 'needsCompleteDecoder' };
      }
      const { task, file } = running(id);
      if (options.spare) open.sink.spare = options.spare;
      try {
        return step(open, () => task.step(file, options.partial), options.sliceMs);
      } catch (thrown) {
        if (!asksForCompleteDecoder(thrown)) throw thrown;
        task.free();
        open.running = undefined;
        return { kind: 'needsCompleteDecoder' };
      }
    },

    /** Paints the last picture of a task whose output is a surface. */
    paint: (id: number): void => tasks.get(id)!.sink.paint?.(),

    /** Turns an ICC profile into what `addIccLut` takes; empty if it is unusable. */
    async buildIccLut(iccCode: Code, profile: Uint8Array): Promise<Uint8Array> {
      // An instance of its own each time: its memory goes at once, and a trap harms nothing else.
      const icc = await instantiate(iccCode, createIccGlue);
      try {
        return icc.bindings.buildIccLut(profile);
      } catch (thrown) {
        if (asAvifError(thrown)) throw thrown;
        return new Uint8Array(0);
      }
    },

    addIccLut: (id: number, lut: Uint8Array): void => running(id).task.addIccLut(lut),

    takeJob(id: number): TakenJob | undefined {
      const { task, file } = tasks.get(id)!.running ?? {};
      return withHeader(task?.takeJob(file!));
    },

    takeTiles(id: number, rank: number, count: number): TakenJob | undefined {
      const { task, file } = tasks.get(id)!.running ?? {};
      return withHeader(task?.takeTiles(file!, rank, count));
    },

    /** The next result of a job, which is given with the first call. It closes after its last. */
    runJob(
      id: number,
      spare?: Uint8Array,
      message?: Uint8Array,
    ): { result?: Uint8Array; unused?: Uint8Array | undefined; hasEnded: boolean } {
      if (message) jobs.set(id, new instances[0]!.bindings.Job(message));
      const job = jobs.get(id);
      if (!job) return { unused: spare, hasEnded: true };
      const answer = { result: job.nextResult(spare), hasEnded: job.hasEnded() };
      if (answer.hasEnded) this.close(id);
      return answer;
    },

    /** Gives the result's memory back, as a spare for `runJob`. */
    finishJob(id: number, result: Uint8Array): Uint8Array {
      tasks.get(id)!.running?.task.finishJob(result);
      return new Uint8Array(result.buffer);
    },

    /** Closes a task, a job or a file, and tells how large the heap has become. */
    close(id: number): number {
      tasks.get(id)?.sink.close?.();
      tasks.get(id)?.running?.task.free();
      files.get(id)?.close();
      jobs.get(id)?.free();
      tasks.delete(id);
      jobs.delete(id);
      files.delete(id);
      const spareBytes = pngMemory.spare?.length ?? 0;
      return instances.reduce((sum, { memory }) => sum + memory.buffer.byteLength, spareBytes);
    },
  };
}

/** Steps the core until it has something to say, or the time is up. */
function step(
  { request, sink }: OpenTask,
  next: () => core.Step,
  sliceMs: number,
): Answer | Promise<Answer> {
  const answer = (result?: Result): Answer => ({ kind: 'result', result });
  const end = Date.now() + sliceMs;
  for (let count = 1; ; count++) {
    const step = next();
    switch (step.kind) {
      case 'region':
      case 'paused':
        if (step.kind === 'region') sink.add(step.region);
        if (Date.now() < end && count < MAX_STEPS) continue;
        return { kind: 'busy', availableJobs: 0 };
      case 'picture': {
        const { width, height, hasAlpha, coverage, color } = step.picture;
        const description = { width, height, colorSpace: request.colorSpace ?? 'srgb', hasAlpha };
        const pixels = sink.finish(step.picture, step.frame.complete);
        Object.assign(description, step.frame, progress(request, coverage), color && { color });
        return Promise.resolve(pixels).then((pixels) =>
          answer(Object.assign(description, pixels) as Result),
        );
      }
      case 'planes':
        return answer(
          Object.assign(withWideSamples(step.planes), step.frame, progress(request, 1)),
        );
      case 'info':
        return answer(step.info);
      case 'metadata':
        return answer(step.metadata);
      case 'done':
        return answer();
      default:
        return step;
    }
  }
}

/** Only refinements have `coverage`. */
function progress({ kind }: TaskRequest, coverage: number): { coverage?: number } {
  return kind === 'refinements' || kind === 'latestRefinements' ? { coverage } : {};
}

/** The core gives bytes. Above 8 bits, each sample is two of them. */
function withWideSamples(planes: Planes): Planes {
  for (const name of ['y', 'u', 'v', 'alpha'] as const) {
    const bytes = planes[name];
    if (bytes && planes.depth > 8) planes[name] = new Uint16Array(bytes.buffer);
  }
  return planes;
}
