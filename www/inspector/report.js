// A file's report, made off the main thread.

import { startWorker } from './worker-calls.js';

/**
 * The last worker that finished its file. It has the inspector compiled, so it takes the next one.
 * @type {ReturnType<typeof startWorker<import('./report-worker.js').Functions>> | undefined}
 */
let idle;

/** @type {(file: File, signal: AbortSignal) => Promise<import('avifill/inspect').Report>} */
export async function reportOn(file, signal) {
  signal.throwIfAborted();
  /** @type {NonNullable<typeof idle>} */
  const worker = idle ?? startWorker('report-worker.js');
  idle = undefined;
  try {
    const report = await new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      worker.call('inspect', import.meta.resolve('avifill/inspect'), file).then(resolve, reject);
    });
    if ((idle ??= worker) !== worker) worker.stop();
    return report;
  } catch (error) {
    worker.stop();
    throw error;
  }
}
