// Runs `inspect` off the main thread.

import { serve } from './worker-calls.js';

/** @typedef {typeof functions} Functions */

const functions = {
  /** Import maps do not reach workers, so the page sends the library's URL. @type {(library: string, file: File) => Promise<import('avifill/inspect').Report>} */
  async inspect(library, file) {
    /** @type {typeof import('avifill/inspect')} */
    const { inspect } = await import(library);
    return inspect(file);
  },
};
serve(functions);
