import { abortReason } from '../errors.js';
import { Download, PrefetchMode } from '../sources/download.js';
import type { Chunk } from '../sources/source.js';
import type { Limits, OpenOptions, Source } from '../types.js';
import { selectSource } from './select-source.js';

export async function readWhole(
  source: Source,
  options: OpenOptions,
  limits: Limits,
): Promise<Uint8Array> {
  const { signal, onProgress } = options;
  const byteSource = selectSource(source, options);
  const download = new Download(byteSource, PrefetchMode.Whole, limits, onProgress ?? (() => {}));
  let abort = () => {};
  try {
    await new Promise((resolve, reject) => {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the caller's own reason
      abort = () => reject(abortReason(signal!));
      if (signal?.aborted) return abort();
      signal?.addEventListener('abort', abort);
      download
        .fill({ first: [0, Infinity], expected: [[0, Infinity]], opening: false })
        .then(resolve, reject);
    });
    // Neighbours come joined, so all of a file is one chunk.
    const [whole] = download.take() as [Chunk?];
    return whole?.bytes ?? new Uint8Array(0);
  } finally {
    signal?.removeEventListener('abort', abort);
    download.close();
    byteSource.close?.();
  }
}
