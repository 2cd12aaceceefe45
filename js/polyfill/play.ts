// All that the polyfill needs of the decoder. The script-tag build loads this on demand.

import { mayBeWideGamut, play } from '../session/player.js';
import { Session } from '../session/session.js';
import { PrefetchMode } from '../sources/download.js';
import type { DecodeOptions, Playback } from '../types.js';

export type PlayAsPng = (
  url: string,
  options: DecodeOptions,
  /** `comesAgain` means that this very blob will be shown on each pass of a loop. */
  show: (png: Blob, complete: boolean, animated: boolean, comesAgain: boolean) => Promise<void>,
) => Playback;

/** Each partial picture is a whole image file for the browser to decode, so they must be rare. */
const PARTIAL_DELAY_MS = 400;
const PARTIAL_DELAY_MS_PER_MEGAPIXEL = 100;

export const playAsPng: PlayAsPng = (url, options, show) =>
  play(() => new Session(url, options, PrefetchMode.Progressive), options, {
    prepare: (info, animated) => ({
      options:
        options.colorSpace === 'display-p3' && !mayBeWideGamut(info)
          ? Object.assign({}, options, { colorSpace: 'srgb' })
          : options,
      target: ({ data, complete }, comesAgain) =>
        show(data as Blob, complete || animated, animated, comesAgain),
      partialDelay:
        PARTIAL_DELAY_MS + (PARTIAL_DELAY_MS_PER_MEGAPIXEL * info.width * info.height) / 1e6,
    }),
  });
