// All that the polyfill needs of the decoder. The script-tag build loads this on demand.

import { play } from '../player.js';
import { Session } from '../session.js';
import { Appetite } from '../sources/download.js';
import type { OpenOptions, Playback } from '../types.js';

export type PlayAsPng = (
  url: string,
  options: OpenOptions,
  show: (png: Blob, complete: boolean, animated: boolean) => Promise<void>,
) => Playback;

export const playAsPng: PlayAsPng = (url, options, show) => {
  let animated = false;
  return play(() => new Session(url, options, Appetite.Progressive), options, {
    png: true,
    prepare(_info, isAnimated) {
      animated = isAnimated;
      return options;
    },
    show: ({ data, complete }) => show(data as unknown as Blob, complete || animated, animated),
  });
};
