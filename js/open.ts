import type { Metadata as CoreMetadata } from '#bindings/decoder';
import type { TaskKind } from './engine/messages.js';
import { ignore } from './errors.js';
import { callIn } from './formats/call.js';
import { validateOptions, type CallOptions } from './options.js';
import type { Call } from './session/call.js';
import { finishMetadata } from './session/metadata.js';
import { openFiles } from './session/open-files.js';
import { selectSource } from './session/select-source.js';
import { Session } from './session/session.js';
import { PrefetchMode } from './sources/download.js';
import type { AvifFile, OpenOptions, Source } from './types.js';

/** Reads a file's metadata and no more. Close the file when done with it. */
export async function open(source: Source, options: OpenOptions = {}): Promise<AvifFile> {
  validateOptions(options);
  const session = new Session(selectSource(source, options), options, PrefetchMode.Part);

  function start<Result>(kind: TaskKind, callOptions: CallOptions = {}): Call<Result> {
    validateOptions(callOptions);
    return callIn(session, kind, callOptions);
  }
  async function once<Result>(kind: TaskKind, callOptions?: CallOptions): Promise<Result> {
    return start<Result>(kind, callOptions).only();
  }

  try {
    await session.readInfo(options);
    const file: AvifFile = {
      get info() {
        return session.info!;
      },
      decode: (callOptions) => once('picture', callOptions),
      metadata: (callOptions) =>
        once<CoreMetadata>('metadata', callOptions).then((found) =>
          finishMetadata(found, callOptions?.signal),
        ),
      frames: (callOptions) => iterate(() => start('frames', callOptions)),
      refinements: (callOptions) => iterate(() => start('refinements', callOptions)),
      close: () => session.close(),
    };
    openFiles.set(file, session);
    return file;
  } catch (error) {
    session.close();
    throw error;
  }
}

/** What an async generator would be, if the oldest browsers had them. */
function iterate<Result>(start: () => Call<Result>): AsyncIterableIterator<Result> {
  let call: Call<Result> | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let returned = false;

  function enqueue(step: () => Promise<Result | undefined> | undefined) {
    const value = queue.then(step);
    queue = value.then(ignore, ignore);
    return value.then((value) => ({ value, done: !value }) as IteratorResult<Result>);
  }

  const iterator = {
    next: () => enqueue(() => (returned ? undefined : (call ??= start()).next())),
    return: () =>
      enqueue(() => {
        returned = true;
        call?.close();
        return undefined;
      }),
    // Compilers that lower `for await` look under the second name.
    [(Symbol.asyncIterator as symbol | undefined) ?? '@@asyncIterator']: () => iterator,
  } as unknown as AsyncIterableIterator<Result>;
  return iterator;
}
