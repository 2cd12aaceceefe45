import { ignore } from './errors.js';
import { finishMetadata, type CoreMetadata } from './metadata.js';
import { validateOptions } from './options.js';
import { Session } from './session.js';
import { Appetite } from './sources/download.js';
import type { Task } from './task.js';
import type { AvifFile, DecodeOptions, OpenOptions, Source } from './types.js';
import { TaskKind } from './wasm/protocol.js';

/** Reads a file's metadata and no more. Close the file when done with it. */
export async function open(source: Source, options: OpenOptions = {}): Promise<AvifFile> {
  validateOptions(options);
  const session = new Session(source, options, Appetite.Part);

  function start<Result>(kind: TaskKind, callOptions: DecodeOptions = {}): Task<Result> {
    validateOptions(callOptions);
    return session.task(kind, callOptions);
  }
  async function once<Result>(kind: TaskKind, callOptions?: DecodeOptions): Promise<Result> {
    return start<Result>(kind, callOptions).only();
  }

  try {
    await session.readInfo(options);
    return {
      get info() {
        return session.info!;
      },
      decode: (callOptions) => once(TaskKind.Picture, callOptions),
      metadata: (callOptions) =>
        once<CoreMetadata>(TaskKind.Metadata, callOptions).then(finishMetadata),
      frames: (callOptions) => iterate(() => start(TaskKind.Frames, callOptions)),
      refinements: (callOptions) => iterate(() => start(TaskKind.Refinements, callOptions)),
      close: () => session.close(),
    };
  } catch (error) {
    session.close();
    throw error;
  }
}

/** What an async generator would be, if the oldest browsers had them. */
function iterate<Result>(start: () => Task<Result>): AsyncIterableIterator<Result> {
  let task: Task<Result> | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let returned = false;

  function enqueue(step: () => Promise<Result | undefined> | undefined) {
    const value = queue.then(step);
    queue = value.then(ignore, ignore);
    return value.then((value) => ({ value, done: !value }) as IteratorResult<Result>);
  }

  const iterator = {
    next: () => enqueue(() => (returned ? undefined : (task ??= start()).next())),
    return: () =>
      enqueue(() => {
        returned = true;
        task?.close();
        return undefined;
      }),
    // Compilers that lower `for await` look under the second name.
    [(Symbol.asyncIterator as symbol | undefined) ?? '@@asyncIterator']: () => iterator,
  } as unknown as AsyncIterableIterator<Result>;
  return iterator;
}
