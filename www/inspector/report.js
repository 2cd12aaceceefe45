// A file's report, made off the main thread.

/** @type {(file: File, signal: AbortSignal) => Promise<import('avifill/inspect').Report>} */
export function reportOn(file, signal) {
  const worker = new Worker(new URL('report-worker.js', import.meta.url), { type: 'module' });
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
    worker.onerror = () => reject(new Error('the inspector could not be loaded'));
    worker.onmessage = ({ data }) =>
      data.report ? resolve(data.report) : reject(new Error(data.failure));
    worker.postMessage({ library: import.meta.resolve('avifill/inspect'), file });
  }).finally(() => worker.terminate());
}
