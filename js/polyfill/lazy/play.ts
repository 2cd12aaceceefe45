// All that the polyfill needs of the decoder.

import type { PictureResult } from '../../engine/messages.js';
import type { ImageChunk } from '../../engine/png.js';
import { mayBeWideGamut, play, type Player } from '../../session/player.js';
import { Session } from '../../session/session.js';
import { PrefetchMode } from '../../sources/download.js';
import { HttpSource } from '../../sources/http.js';
import type { DecodeOptions } from '../../types.js';

export type Png = PictureResult & { data: Blob; imageChunk: ImageChunk };

/** @local */
export interface Viewer {
  /** `comesAgain` means that this very picture will be shown on each pass of a loop. */
  show(png: Png, animated: boolean, comesAgain: boolean): Promise<void>;
  /** Takes all the frames of a short loop that never ends, as soon as they can be decoded. */
  onLoop?: (frames: Png[]) => void;
}

/** Each partial picture is a whole image file for the browser to decode, so they must be rare. */
const PARTIAL_DELAY_MS = 400;
const PARTIAL_DELAY_MS_PER_MEGAPIXEL = 100;

export function playAsPng(url: string, options: DecodeOptions, viewer: Viewer): Player {
  return play(
    () => new Session(new HttpSource(url, options), options, PrefetchMode.Progressive),
    options,
    {
      prepare: (info, animated) => ({
        options:
          options.colorSpace === 'display-p3' && !mayBeWideGamut(info)
            ? Object.assign({}, options, { colorSpace: 'srgb' })
            : options,
        target: (picture, comesAgain) => viewer.show(picture as Png, animated, comesAgain),
        onLoop: viewer.onLoop as ((frames: PictureResult[]) => void) | undefined,
        partialDelay:
          PARTIAL_DELAY_MS + (PARTIAL_DELAY_MS_PER_MEGAPIXEL * info.width * info.height) / 1e6,
      }),
    },
  );
}

export function displayGamut(): DecodeOptions['colorSpace'] {
  return matchMedia('(color-gamut: p3)').matches ? 'display-p3' : 'srgb';
}
