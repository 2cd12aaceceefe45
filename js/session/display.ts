// Where a player's pictures go. `render` and the polyfill differ only in this.

import type { PictureResult, Surface } from '../engine/messages.js';
import type { DecodeOptions } from '../types.js';
import type { Call } from './call.js';
import { paintRegions } from './task-driver.js';

/** How to decode, and where the pictures go: onto a surface, or to a function as image files. @local */
export interface Display {
  options: DecodeOptions;
  target: Surface | ((picture: PictureResult, comesAgain: boolean) => Promise<void>);
  /** How many milliseconds a partial picture waits for more bytes before it is shown. */
  partialDelay: number;
  /** Has a short loop that never ends decoded ahead of its clock, and takes all its frames. */
  onLoop?: ((frames: PictureResult[]) => void) | undefined;
  /** Without this, its frames count as seen, and are never taken from it for another's. */
  isOnScreen?: () => boolean;
}

/** A picture that is ready to be shown. @local */
export interface Prepared {
  picture: PictureResult;
  /** The call that still has the pixels, unless they came with the picture. */
  painter?: Call<PictureResult> | undefined;
  isKept?: boolean;
}

export async function show({ target }: Display, prepared: Prepared): Promise<void> {
  const { picture, painter, isKept = false } = prepared;
  if (typeof target === 'function') await target(picture, isKept);
  else if (painter) await painter.paint();
  else paintRegions(target, picture, isKept);
}
