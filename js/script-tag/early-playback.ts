// A `render` that is called before the API's script has arrived must return a playback at once.

import { ignore } from '../errors.js';
import type { Playback, RenderOptions } from '../types.js';

/** It notes what it is told, passes that on, and from then on is the real one in all but identity. */
export function standInFor(started: Promise<Playback>, options?: RenderOptions): Playback {
  const later = (method: 'play' | 'pause' | 'close') => () => {
    if (method !== 'close') early.paused = method === 'pause';
    started.then((playback) => playback[method](), ignore);
  };
  const early = {
    done: started.then(({ done }) => done),
    get ready() {
      return started.then(({ ready }) => ready);
    },
    info: undefined,
    frame: 0,
    paused: false,
    speed: options?.speed ?? 1,
    repetitionCount: options?.repetitionCount as number,
    play: later('play'),
    pause: later('pause'),
    close: later('close'),
    seek: (frame: number) => started.then((playback) => playback.seek(frame)),
  };
  started
    .then((playback) => {
      const { done, speed, repetitionCount } = early;
      Object.defineProperties(early, Object.getOwnPropertyDescriptors(playback));
      Object.assign(early, { done, speed, repetitionCount });
    })
    .catch(ignore);
  return early;
}
