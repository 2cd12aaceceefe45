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

/** Each partial picture is a whole image file for the browser to decode, so they must be rare. */
const PARTIAL_DELAY_MS = 400;
const PARTIAL_DELAY_MS_PER_MEGAPIXEL = 100;

export const playAsPng: PlayAsPng = (url, options, show) =>
  play(() => new Session(url, options, PrefetchMode.Progressive), options, {
    prepare: ({ width, height }, animated) => ({
      options,
      target: ({ data, complete }) => show(data as Blob, complete || animated, animated),
      partialDelay: PARTIAL_DELAY_MS + (PARTIAL_DELAY_MS_PER_MEGAPIXEL * width * height) / 1e6,
    }),
  });
