// The decoder module behind an interface that survives `postMessage`. Callers choose the ids of
// files and tasks, so they never hold a pointer.

import { AvifError, type AvifErrorCode } from '../errors.js';
import type { Chunk } from '../sources/source.js';
import type { DecodeOptions, Limits, Picture } from '../types.js';
import { allocate, instantiate } from '../wasm/instance.js';
import type { Code } from '../wasm/load.js';
import { COLOR_SPACES, FORMATS, type Answer, type TaskKind } from '../wasm/protocol.js';
import { encodePng } from './png.js';

type Exports = Record<
  | `file_${'open' | 'supply' | 'end' | 'info' | 'close'}`
  | `task_${'open' | 'step' | 'read' | 'profile' | 'lend' | 'collect' | 'close'}`
  | 'job_run',
  (...numbers: number[]) => number
>;

interface RawAnswer extends Answer {
  error?: { code: AvifErrorCode; message: string; offset?: number };
  patch?: Placement;
  picture?: object;
  planes?: { depth: number };
  metadata?: object;
  parts?: Record<string, number>;
}

/** Where the rows of a patch go in the finished picture. */
type Placement = Record<'offset' | 'rowBytes' | 'stride' | 'pictureBytes', number>;

export interface TaskRequest extends Omit<DecodeOptions, 'signal' | 'onProgress' | 'fetch'> {
  kind: TaskKind;
  /** Gives each picture's `data` as a PNG `Blob`, which is costly to make on the main thread. */
  png?: boolean | undefined;
}

interface Running extends TaskRequest {
  pointer: number;
  /** The finished picture, as far as patches have filled it. */
  patched?: Uint8Array<ArrayBuffer> | undefined;
}

export type Decoder = Awaited<ReturnType<typeof createDecoder>>;

const PIXEL_ARRAYS = { rgba8: Uint8ClampedArray, rgba16: Uint16Array, rgbaFloat: Float32Array };
const INT32_MAX = 2 ** 31 - 1;

export async function createDecoder(module: Code) {
  const { exports: core, put, view, json } = await instantiate<Exports>(module);
  const files = new Map<number, number>();
  const tasks = new Map<number, Running>();

  function parse(length: number): RawAnswer {
    const answer = json(length) as RawAnswer;
    const { error } = answer;
    if (error) throw new AvifError(error.code, error.message, error.offset);
    return answer;
  }

  function readPart(task: Running, length: number): ArrayBuffer {
    const part = allocate(length);
    for (let filled = 0; filled < length;) {
      const piece = view(core.task_read(task.pointer));
      if (piece.length === 0) throw new Error('a part ended early');
      part.set(piece, filled);
      filled += piece.length;
    }
    return part.buffer;
  }

  function readPatch(task: Running, { offset, rowBytes, stride, pictureBytes }: Placement): void {
    if (task.patched?.length !== pictureBytes) task.patched = allocate(pictureBytes);
    for (let rows; (rows = view(core.task_read(task.pointer))).length > 0;) {
      for (let start = 0; start < rows.length; start += rowBytes, offset += stride) {
        task.patched.set(rows.subarray(start, start + rowBytes), offset);
      }
    }
  }

  return {
    openFile(id: number, { maxPixels, maxBytes, maxDepth, maxFrames }: Limits): void {
      files.set(id, core.file_open(maxPixels, maxBytes, int32(maxDepth), int32(maxFrames)));
    },

    supply(id: number, chunks: Chunk[], fileLength: number | undefined): void {
      const file = files.get(id)!;
      for (const { offset, bytes } of chunks) {
        put(bytes);
        core.file_supply(file, offset);
      }
      if (fileLength !== undefined) core.file_end(file, fileLength);
    },

    info: (id: number): Answer => parse(core.file_info(files.get(id)!)),

    openTask(id: number, fileId: number, request: TaskRequest): void {
      const pointer = core.task_open(
        files.get(fileId)!,
        request.kind,
        FORMATS.indexOf(request.format ?? 'rgba8'),
        COLOR_SPACES.indexOf(request.colorSpace ?? 'srgb'),
        request.headroom ?? 0,
        request.item ?? -1,
        request.frame ?? -1,
        int32(request.layer ?? -1),
        // 0 would mean that there is no hint.
        request.sizeHint ? int32(request.sizeHint.width) || 1 : 0,
        request.sizeHint ? int32(request.sizeHint.height) || 1 : 0,
      );
      tasks.set(id, Object.assign({ pointer }, request));
    },

    step(id: number): Answer {
      const task = tasks.get(id)!;
      const { pointer, format = 'rgba8', png } = task;
      let answer;
      while ((answer = parse(core.task_step(pointer))).patch) readPatch(task, answer.patch);
      const { picture, planes, metadata, profile, parts } = answer;
      if (!parts) return answer;

      const result = (picture ?? planes ?? metadata ?? profile) as Record<string, unknown>;
      const sampleArray = planes && planes.depth > 8 ? Uint16Array : Uint8Array;
      const PartArray = picture && format !== 'planes' ? PIXEL_ARRAYS[format] : sampleArray;
      for (const [name, length] of Object.entries(parts)) {
        result[name] = new PartArray(readPart(task, length));
      }
      if (picture && !parts.data) {
        result.data = new PartArray(task.patched!.buffer);
        task.patched = undefined;
      }
      if (picture && png) result.data = encodePng(picture as Picture);
      return profile ? { profile } : { result };
    },

    /** Turns an ICC profile into the table that `setProfile` takes; empty if it is unusable. */
    async bakeProfile(iccModule: Code, icc: Uint8Array): Promise<Uint8Array> {
      // An instance of its own each time: its memory goes at once, and a trap harms nothing else.
      const baker = await instantiate<{ icc_bake(): number }>(iccModule);
      baker.put(icc);
      try {
        return baker.view(baker.exports.icc_bake()).slice();
      } catch {
        return new Uint8Array(0);
      }
    },

    setProfile(id: number, table: Uint8Array): void {
      put(table);
      core.task_profile(tasks.get(id)!.pointer);
    },

    lend: (id: number): Uint8Array => view(core.task_lend(tasks.get(id)!.pointer)).slice(),

    runJob(job: Uint8Array): Uint8Array {
      put(job);
      return view(core.job_run()).slice();
    },

    collect(id: number, outcome: Uint8Array): void {
      put(outcome);
      core.task_collect(tasks.get(id)!.pointer);
    },

    /** Closes a task or a file, and tells how large the heap has become. */
    close(id: number): number {
      const task = tasks.get(id);
      const file = files.get(id);
      if (task) core.task_close(task.pointer);
      if (file !== undefined) core.file_close(file);
      tasks.delete(id);
      files.delete(id);
      return core.memory.buffer.byteLength;
    },
  };
}

/** WebAssembly would wrap a larger number around. */
function int32(value: number): number {
  return Math.min(Math.ceil(value), INT32_MAX);
}
