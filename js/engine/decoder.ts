// The decoder's classes behind methods whose arguments and results survive `postMessage`. An object
// cannot cross threads, so the caller names each file and task with an id.

import type * as core from '#bindings/decoder';
import createDecoderGlue from '#bindings/decoder';
import createIccGlue from '#bindings/icc';
import type { Chunk } from '../sources/source.js';
import type { Limits, Planes } from '../types.js';
import { asAvifError, instantiate, type Code } from './instance.js';
import type { Answer, Result, TaskRequest } from './messages.js';
import { createSink, type Sink } from './sinks.js';

interface OpenTask {
  task: core.Task;
  file: core.File;
  request: TaskRequest;
  sink: Sink;
}

export type Decoder = Awaited<ReturnType<typeof createDecoder>>;

export async function createDecoder(code: Code) {
  const { bindings, memory } = await instantiate(code, createDecoderGlue);
  const files = new Map<number, core.File>();
  const tasks = new Map<number, OpenTask>();

  return {
    openFile(id: number, limits: Limits): void {
      files.set(id, new bindings.File(limits));
    },

    supply(id: number, chunks: Chunk[], fileLength: number | undefined): void {
      const file = files.get(id)!;
      for (const { offset, bytes } of chunks) file.supply(offset, bytes);
      if (fileLength !== undefined) file.setLength(fileLength);
    },

    openTask(id: number, fileId: number, request: TaskRequest): void {
      const task = new bindings.Task(request.kind, request);
      tasks.set(id, { task, file: files.get(fileId)!, request, sink: createSink(request) });
    },

    step: (id: number): Answer => step(tasks.get(id)!),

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

    addIccLut: (id: number, lut: Uint8Array): void => tasks.get(id)!.task.addIccLut(lut),

    takeJob(id: number): Uint8Array | undefined {
      const { task, file } = tasks.get(id)!;
      return task.takeJob(file);
    },

    runJob: (job: Uint8Array): Uint8Array => bindings.runJob(job),

    finishJob: (id: number, result: Uint8Array): void => tasks.get(id)!.task.finishJob(result),

    /** Closes a task or a file, and tells how large the heap has become. */
    close(id: number): number {
      tasks.get(id)?.sink.close?.();
      (tasks.get(id)?.task ?? files.get(id))?.free();
      tasks.delete(id);
      files.delete(id);
      return memory.buffer.byteLength;
    },
  };
}

function step({ task, file, request, sink }: OpenTask): Answer {
  const answer = (result?: Result): Answer => ({ kind: 'result', result });
  for (;;) {
    const step = task.step(file);
    switch (step.kind) {
      case 'region':
        sink.add(step.region);
        continue;
      case 'picture': {
        const { width, height, hasAlpha } = step.picture;
        const description = { width, height, colorSpace: request.colorSpace ?? 'srgb', hasAlpha };
        return answer(Object.assign(description, step.frame, sink.finish(step.picture)));
      }
      case 'planes':
        return answer(Object.assign(withWideSamples(step.planes), step.frame));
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

/** The core gives bytes. Above 8 bits, each sample is two of them. */
function withWideSamples(planes: Planes): Planes {
  for (const name of ['y', 'u', 'v', 'alpha'] as const) {
    const bytes = planes[name];
    if (bytes && planes.depth > 8) planes[name] = new Uint16Array(bytes.buffer);
  }
  return planes;
}
