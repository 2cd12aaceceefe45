// All that the polyfill needs of the decoder. The script-tag build loads this on demand.

import { play } from '../session/player.js';
import { Session } from '../session/session.js';
import { PrefetchMode } from '../sources/download.js';
import type { DecodeOptions, Playback } from '../types.js';

export type PlayAsPng = (
  url: string,
  options: DecodeOptions,
  show: (png: Blob, complete: boolean, animated: boolean) => Promise<void>,
) => Playback;

export const playAsPng: PlayAsPng = (url, options, show) => {
  let animated = false;
  return play(() => new Session(url, options, PrefetchMode.Progressive), options, {
    prepare(_info, isAnimated) {
      animated = isAnimated;
      return { options, output: 'png' };
    },
    show: ({ data, complete }) => show(data as Blob, complete || animated, animated),
  });
};
