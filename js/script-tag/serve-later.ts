// In the later scripts, this stands in for engine/serve.ts. The code that decodes is in the worker's
// script, and a page needs a copy of it only if it has no worker. That copy is in dist/avifill.api.js.

import type { serve as Serve } from '../engine/serve.js';
import { describe } from '../errors.js';

let serveNow: typeof Serve | undefined;
let loadApi: () => Promise<unknown>;

export function provideServe(real: typeof Serve): void {
  serveNow = real;
}

export function fetchServeWith(load: typeof loadApi): void {
  loadApi = load;
}

export const serve: typeof Serve = (reply) => {
  if (serveNow) return serveNow(reply);
  let send: ReturnType<typeof Serve> | undefined;
  let queue = Promise.resolve();
  return (request) => {
    queue = queue
      .then(() => serveNow ?? loadApi())
      .then(
        () => (send ??= serveNow!(reply))(request),
        (error: unknown) => reply({ error: ['load', describe(error), undefined] }, []),
      );
  };
};
