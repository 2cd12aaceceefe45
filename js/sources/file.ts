import { open, type FileHandle } from 'node:fs/promises';
import { ignore, RetryableError } from '../errors.js';
import { hasMethod } from '../validate.js';
import type { ByteSource } from './source.js';

const PIECE = 4 << 20;
const PIPE_PIECE = 64 << 10;

/** A file on disk, or a pipe. `path` is a function so that a bad name fails as a read does. */
export function fileSource(path: () => string): ByteSource {
  return sourceOf(
    path,
    () => open(path()),
    (handle) => handle.close(),
  );
}

/** The caller's `FileHandle`, if that is what this is. It stays open, and keeps its position. */
export function handleSource(handle: unknown): ByteSource | undefined {
  if (!hasMethod(handle, 'stat') || !hasMethod(handle, 'read')) return undefined;
  return sourceOf(
    () => 'the file',
    () => Promise.resolve(handle as FileHandle),
    ignore,
  );
}

function sourceOf(
  name: () => string,
  acquire: () => Promise<FileHandle>,
  release: (handle: FileHandle) => Promise<void> | undefined,
): ByteSource {
  let version: string | undefined;

  async function openHandle(): Promise<FileHandle> {
    const handle = await acquire();
    try {
      const stats = await handle.stat();
      const previous = version;
      version = `${stats.size} ${stats.mtimeMs}`;
      source.seekable = stats.isFile();
      source.length = source.seekable ? stats.size : undefined;
      if (previous && previous !== version) {
        throw new RetryableError('network', `${name()} changed while it was being read`);
      }
      return handle;
    } catch (error) {
      await release(handle);
      throw error;
    }
  }

  const source: ByteSource = {
    seekable: true,
    isLocal: true,
    opensItself: true,
    open(position, end) {
      const opening = openHandle();
      let closing: Promise<void> | undefined;
      const close = () => (closing ??= opening.then(release).catch(ignore));
      return {
        async read() {
          const handle = await opening;
          const { seekable, length = Infinity } = source;
          const offset = position;
          const wanted = seekable ? Math.min(PIECE, Math.min(end, length) - offset) : PIPE_PIECE;
          if (wanted <= 0) return undefined;

          const buffer = Buffer.allocUnsafeSlow(wanted);
          const { bytesRead } = await handle.read(buffer, 0, wanted, seekable ? offset : null);
          position += bytesRead;
          if (bytesRead === 0) source.length = position;
          // An open AvifFile should not hold a descriptor between calls.
          if (seekable && position >= Math.min(end, length)) await close();
          return bytesRead > 0 ? { offset, bytes: buffer.subarray(0, bytesRead) } : undefined;
        },
        cancel: () => void close(),
      };
    },
  };
  return source;
}
