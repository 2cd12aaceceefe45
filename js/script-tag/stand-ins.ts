// In the later scripts, these functions stand in for code that a page of a few stills does not need. The
// build puts this file in the place of the five that they come from.
//
// dist/avifill.play.js has the code for sequences and for the memory budget. The code that decodes is
// in the worker's script, and a page needs a copy of it only if it has no worker. dist/avifill.api.js
// has both, and the JPEG encoder.

import type { serve as Serve } from '../engine/serve.js';
import { describe } from '../errors.js';
import type { jpegCopyOf as JpegCopyOf } from '../polyfill/lazy/jpeg-copy.js';
import type { prepareLoop as PrepareLoop } from '../polyfill/lazy/loop.js';
import type { makeRoom as MakeRoom } from '../polyfill/lazy/trimming.js';
import type { animate as Animate } from '../session/animation.js';

interface Real {
  serve: typeof Serve;
  animate: typeof Animate;
  prepareLoop: typeof PrepareLoop;
  makeRoom: typeof MakeRoom;
  jpegCopyOf: typeof JpegCopyOf;
}

export type LoadScript = (name: 'play' | 'api') => Promise<unknown>;

const real: Partial<Real> = {};
let load: LoadScript;

export function provide(functions: Partial<Real>): void {
  Object.assign(real, functions);
}

export function loadScriptsWith(loader: LoadScript): void {
  load = loader;
}

const loadPlay = () => load('play').catch(() => load('api'));

export const animate: typeof Animate = async (...args) => {
  if (!real.animate) await loadPlay();
  return real.animate!(...args);
};

export const makeRoom: typeof MakeRoom = async () => {
  if (!real.makeRoom) await loadPlay();
  return real.makeRoom!();
};

/** Only an animation asks for this. */
export const prepareLoop: typeof PrepareLoop = (...args) => real.prepareLoop!(...args);

export const jpegCopyOf: typeof JpegCopyOf = (file) =>
  load('api').then(() => real.jpegCopyOf!(file));

export const serve: typeof Serve = (reply) => {
  if (real.serve) return real.serve(reply);
  let send: ReturnType<typeof Serve> | undefined;
  let queue = Promise.resolve();
  return (request) => {
    queue = queue
      .then(() => real.serve ?? load('api'))
      .then(
        () => (send ??= real.serve!(reply))(request),
        (error: unknown) => reply({ error: ['load', describe(error), undefined] }, []),
      );
  };
};
